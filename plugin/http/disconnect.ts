import { DatabaseError } from "../../adapters/errors.ts";

/** Touching `request.signal` costs as much as a point read, so quick requests never do. */
const WATCH_AFTER_MS = 100;

/** Aborts `work` if the client goes away. Call the result before replying. */
export function abortOnDisconnect(
  request: Request,
  work: { abort(reason: DatabaseError): unknown },
): () => void {
  let signal: AbortSignal | undefined;
  const abort = (): unknown => work.abort(clientGone());
  const timer = setTimeout(() => {
    signal = request.signal;
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
  }, WATCH_AFTER_MS);
  return () => {
    clearTimeout(timer);
    // Deno aborts the signal after a normal reply too.
    signal?.removeEventListener("abort", abort);
  };
}

export function clientGone(): DatabaseError {
  return new DatabaseError("STREAM_CLOSED", "The client has gone away");
}
