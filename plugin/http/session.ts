import type { Context } from "hono";
import { withSession } from "../../adapters/execute.ts";
import { Session } from "../../adapters/session.ts";
import type { Gate, Grant } from "../access/gate.ts";
import { abortOnDisconnect } from "./disconnect.ts";

/** For the routes that take their target as `?type&tenant`. */
export function grantForQuery(gate: Gate, c: Context): Promise<Grant> {
  const { type, tenant } = c.req.query();
  return gate.database(c.req.raw, { type, tenant });
}

/** Runs `work` on a session that lasts as long as the request. */
export async function withRequestSession<T>(
  request: Request,
  { database, access, pass }: Grant,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  // A body can be held back until long after its token was revoked.
  await pass?.confirm();
  const session = new Session(database, access);
  const stopWatching = abortOnDisconnect(request, session, pass);
  try {
    return await withSession(session, () => work(session));
  } finally {
    stopWatching();
  }
}
