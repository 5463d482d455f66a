import { toDatabaseError } from "../../adapters/errors.ts";
import type { Session } from "../../adapters/session.ts";
import { streamExpired } from "../../adapters/session_timers.ts";
import type { Pass } from "../access/grant.ts";
import { abortOnDisconnect, clientGone } from "../http/disconnect.ts";

/** Returns a promise while the reader is behind. After the last text there is no need to wait. */
export type Write = (text: string, isLast?: boolean) => void | Promise<void>;

const BUFFER_BYTES = 256 * 1024;

const encoder = new TextEncoder();

/**
 * A reply's body that `produce` writes as fast as the client reads, after which the session is
 * closed. A failure before the first write is thrown. A later one breaks the transfer, so that a
 * part cannot pass for the whole.
 */
export function streamFrom(
  request: Request,
  session: Session,
  pass: Pass | undefined,
  produce: (write: Write) => Promise<void>,
): Promise<ReadableStream<Uint8Array>> {
  const begun = Promise.withResolvers<ReadableStream<Uint8Array>>();
  const stopWatchingClient = abortOnDisconnect(request, session, undefined);
  const stopWatchingPass = pass?.watch(session);
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  let room: PromiseWithResolvers<void> | null = null;
  let idleTimer: ReturnType<typeof setTimeout> | undefined;
  let isCancelled = false;

  const body = new ReadableStream<Uint8Array>({
    start: (given) => void (controller = given),
    pull() {
      clearTimeout(idleTimer);
      room?.resolve();
      room = null;
    },
    cancel() {
      isCancelled = true;
      return session.abort(clientGone());
    },
  }, new ByteLengthQueuingStrategy({ highWaterMark: BUFFER_BYTES }));

  const write: Write = (text, isLast) => {
    if (isCancelled) return;
    if (text !== "") controller.enqueue(encoder.encode(text));
    stopWatchingClient();
    begun.resolve(body);
    if (isLast) return;
    if (room || controller.desiredSize! > 0) return room?.promise;
    // A reader that never comes back must not hold a connection for ever.
    const { limits } = session.database;
    idleTimer = setTimeout(() => session.abort(streamExpired(limits)), limits.streamIdleMs);
    return (room = Promise.withResolvers()).promise;
  };

  produce(write).finally(() => {
    clearTimeout(idleTimer);
    stopWatchingClient();
    stopWatchingPass?.();
    return session.close();
  }).then(() => {
    begun.resolve(body);
    if (!isCancelled) controller.close();
  }, (thrown) => {
    const error = toDatabaseError(thrown);
    begun.reject(error);
    if (!isCancelled) controller.error(error);
  });
  return begun.promise;
}

export function downloadHeaders(fileName: string, contentType: string): Record<string, string> {
  const encoded = encodeURIComponent(fileName)
    .replaceAll(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return {
    "content-type": contentType,
    "content-disposition": `attachment; filename*=UTF-8''${encoded}`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  };
}
