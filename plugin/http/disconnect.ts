import { Alarm } from "../../adapters/concurrency/alarm.ts";
import type { DatabaseUser } from "../../adapters/database.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import type { Pass } from "../access/grant.ts";

/** Touching `request.signal` costs as much as a point read, so quick requests never do. */
const WATCH_AFTER_MS = 100;

/**
 * Aborts `work` if the client goes away, or its token stops being good. Call the result before
 * replying. `onSlow` is called when the watching begins.
 */
export function abortOnDisconnect(
  request: Request,
  work: DatabaseUser,
  pass: Pass | undefined,
  onSlow?: () => void,
): () => void {
  let signal: AbortSignal | undefined;
  let stopWatchingPass: (() => void) | undefined;
  const abort = (): unknown => work.abort(clientGone());
  const alarm = new Alarm(performance.now() + WATCH_AFTER_MS, () => {
    stopWatchingPass = pass?.watch(work);
    signal = request.signal;
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
    onSlow?.();
  });
  return () => {
    alarm.clear();
    stopWatchingPass?.();
    // Deno aborts the signal after a normal reply too.
    signal?.removeEventListener("abort", abort);
  };
}

export function clientGone(): DatabaseError {
  return new DatabaseError("STREAM_CLOSED", "The client has gone away");
}
