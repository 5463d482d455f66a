import { setTimeout as sleep } from "node:timers/promises";
import type { DatabaseError } from "../../../adapters/errors.ts";
import type { Encoded } from "../protocol.ts";

/** No further statement starts while this much waits to be sent. */
const SEND_BUFFER_BYTES = 1024 * 1024;

const POLICY_VIOLATION = 1008;
const CLOSE_STATUS: Record<string, number | undefined> = {
  SHUTTING_DOWN: 1001,
  PROTOCOL_ERROR: 1002,
  BODY_TOO_LARGE: 1009,
  INTERNAL_ERROR: 1011,
};

/** The sending side of a WebSocket. */
export class Outlet {
  readonly #socket: WebSocket;
  #roomToSend: Promise<void> | undefined;

  constructor(socket: WebSocket) {
    this.#socket = socket;
  }

  get isOpen(): boolean {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  get unsentBytes(): number {
    return this.#socket.bufferedAmount;
  }

  send(frame: Encoded): void {
    if (this.isOpen) this.#socket.send(frame);
  }

  /** A WebSocket has no event for a drained buffer, so it is polled. */
  waitForRoom(): Promise<void> | undefined {
    const isFull = (): boolean => this.isOpen && this.unsentBytes > SEND_BUFFER_BYTES;
    if (!isFull()) return undefined;
    return this.#roomToSend ??= (async () => {
      for (let delayMs = 1; isFull(); delayMs = Math.min(2 * delayMs, 50)) await sleep(delayMs);
      this.#roomToSend = undefined;
    })();
  }

  /** The close frame is the only place left to say why. It has room for 123 bytes. */
  close({ code, message }: DatabaseError): void {
    if (this.#socket.readyState > WebSocket.OPEN) return;
    const reason = `${code}: ${message}`.replaceAll(/[^ -~]/g, "?").slice(0, 123);
    this.#socket.close(CLOSE_STATUS[code] ?? POLICY_VIOLATION, reason);
  }
}
