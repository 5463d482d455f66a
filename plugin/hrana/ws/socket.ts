import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseError, toDatabaseError } from "../../../adapters/errors.ts";
import { describeLimit } from "../../../adapters/limits.ts";
import type { Grant } from "../../access/gate.ts";
import { bodyTooLarge } from "../../http/body.ts";
import { IMPLICIT_STREAM } from "../json/short_form.ts";
import {
  type Codec,
  type Encoded,
  protocolError,
  type ServerMessage,
  type SocketRequest,
} from "../protocol.ts";
import { Multiplexer } from "./multiplexer.ts";

export type Frame = string | Uint8Array;

/** No further statement starts while this much waits to be sent. */
const SEND_BUFFER_BYTES = 1024 * 1024;
/** What a waiting request costs beyond its own size. */
const REQUEST_OVERHEAD_BYTES = 256;
const MIN_BACKLOG_BYTES = 16 * 1024 * 1024;

const GOING_AWAY = 1001, PROTOCOL_VIOLATION = 1002, POLICY_VIOLATION = 1008, TOO_LARGE = 1009;

/** Carries Hrana over one WebSocket: greeting, framing and back-pressure. */
export class HranaSocket<Wire extends Encoded> {
  readonly #socket: WebSocket;
  readonly #grant: Grant;
  readonly #codec: Codec<Wire>;
  readonly #isShortForm: boolean;
  readonly #multiplexer: Multiplexer<Wire>;
  #isGreeted: boolean;
  #backlogBytes = 0;
  #roomToSend: Promise<void> | undefined;
  #refusal: DatabaseError | null = null;

  constructor(socket: WebSocket, grant: Grant, codec: Codec<Wire>, isShortForm: boolean) {
    this.#socket = socket;
    this.#grant = grant;
    this.#codec = codec;
    this.#isGreeted = this.#isShortForm = isShortForm;
    this.#multiplexer = new Multiplexer(grant, codec, () => this.#waitForRoom());
  }

  receive(frame: Frame): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    try {
      const size = this.#checkSize(frame);
      const message = this.#codec.decodeClientMessage(frame);
      if (message.type === "hello") {
        this.#isGreeted = true;
        this.#send({ type: "hello_ok" });
      } else if (this.#isGreeted) this.#answer(message.requestId, message.request, size);
      else throw protocolError("The first message must be a hello");
    } catch (error) {
      this.abort(toDatabaseError(error));
    }
  }

  /** Answers what has been asked so far, refuses the rest, and closes. */
  async drain(reason: DatabaseError): Promise<void> {
    this.#refusal = reason;
    await this.#multiplexer.drain();
    // The last replies are sent a moment after their work ends.
    await sleep(0);
    closeSocket(this.#socket, reason);
  }

  /** Rolls back at once, and closes. */
  abort(reason: DatabaseError): Promise<void> {
    closeSocket(this.#socket, reason);
    return this.#multiplexer.abort(reason);
  }

  /** Deno reads a socket without pause, so a client that runs too far ahead is cut off. */
  #checkSize(frame: Frame): number {
    const { limits } = this.#grant.database;
    const mayBeTooLarge = frame.length * 3 > limits.bodyBytes;
    if (mayBeTooLarge && Buffer.byteLength(frame) > limits.bodyBytes) throw bodyTooLarge(limits);
    const size = frame.length + REQUEST_OVERHEAD_BYTES;
    const unsent = Math.max(0, this.#socket.bufferedAmount - 4 * limits.responseBytes);
    if (this.#backlogBytes + size + unsent <= Math.max(2 * limits.bodyBytes, MIN_BACKLOG_BYTES)) {
      return size;
    }
    throw new DatabaseError(
      "BODY_TOO_LARGE",
      `The requests that await a reply are over twice ${describeLimit(limits, "bodyBytes")}`,
    );
  }

  async #answer(
    requestId: number,
    request: SocketRequest | DatabaseError,
    size: number,
  ): Promise<void> {
    this.#backlogBytes += size;
    try {
      if (request instanceof DatabaseError) throw request;
      if (this.#refusal) throw this.#refusal;
      if (this.#isShortForm && !this.#multiplexer.hasStream(IMPLICIT_STREAM)) {
        this.#multiplexer.handle({ type: "open_stream", streamId: IMPLICIT_STREAM });
      }
      const response = await this.#multiplexer.handle(request);
      this.#send({ type: "response_ok", requestId, response });
    } catch (error) {
      this.#send({ type: "response_error", requestId, error: toDatabaseError(error) });
    } finally {
      this.#backlogBytes -= size;
    }
  }

  #send(message: ServerMessage<Wire>): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#socket.send(this.#codec.encodeServerMessage(message));
  }

  /** A WebSocket has no event for a drained buffer, so it is polled. */
  #waitForRoom(): Promise<void> | undefined {
    const isFull = (): boolean =>
      this.#socket.readyState === WebSocket.OPEN && this.#socket.bufferedAmount > SEND_BUFFER_BYTES;
    if (!isFull()) return undefined;
    return this.#roomToSend ??= (async () => {
      do await sleep(2); while (isFull());
      this.#roomToSend = undefined;
    })();
  }
}

/** The close frame is the only place left to say why. It has room for 123 bytes. */
export function closeSocket(socket: WebSocket, reason: DatabaseError): void {
  if (socket.readyState > WebSocket.OPEN) return;
  const status = {
    SHUTTING_DOWN: GOING_AWAY,
    PROTOCOL_ERROR: PROTOCOL_VIOLATION,
    BODY_TOO_LARGE: TOO_LARGE,
  }[reason.code as string] ?? POLICY_VIOLATION;
  socket.close(
    status,
    `${reason.code}: ${reason.message}`.replaceAll(/[^ -~]/g, "?").slice(0, 123),
  );
}
