import type { Database } from "./database.ts";
import { DatabaseError, toDatabaseError } from "./errors.ts";
import { execute, withSession } from "./execute.ts";
import { Session } from "./session.ts";

const TIMEOUT_MS = 3000;

/** Runs `SELECT 1`, and returns what went wrong. It answers in time even if the engine does not. */
export async function probe(database: Database): Promise<DatabaseError | null> {
  const session = new Session(database, "rw");
  const { promise: late, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    const reason = new DatabaseError("ENGINE_UNAVAILABLE", `No answer within ${TIMEOUT_MS} ms`);
    session.abort(reason);
    reject(reason);
  }, TIMEOUT_MS);
  try {
    await Promise.race([withSession(session, () => execute(session, "SELECT 1")), late]);
    return null;
  } catch (error) {
    return toDatabaseError(error);
  } finally {
    clearTimeout(timer);
  }
}
