import type { Writable } from "node:stream";
import { setImmediate } from "node:timers";

let held: Writable[] = [];

/**
 * Holds back what is written to a socket until the event loop has taken in all that is waiting.
 * A write wakes the engine, which on a small machine takes the core from us. Done in between
 * requests, that costs each of them a cold cache.
 */
export function holdWrites(socket: Writable): void {
  if (socket.writableCorked > 0) return;
  socket.cork();
  if (held.push(socket) === 1) setImmediate(release);
}

function release(): void {
  const sockets = held;
  held = [];
  for (const socket of sockets) socket.uncork();
}
