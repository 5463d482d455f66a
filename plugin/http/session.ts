import { withSession } from "../../adapters/execute.ts";
import { Session } from "../../adapters/session.ts";
import type { Grant } from "../access/gate.ts";
import { abortOnDisconnect } from "../http/disconnect.ts";

/** Runs `work` on a session that lasts as long as the request. */
export async function withRequestSession<T>(
  request: Request,
  { database, access, pass }: Grant,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const session = new Session(database, access);
  const stopWatching = abortOnDisconnect(request, session, pass);
  try {
    return await withSession(session, () => work(session));
  } finally {
    stopWatching();
  }
}
