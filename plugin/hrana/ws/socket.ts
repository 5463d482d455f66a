import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseError, toDatabaseError } from "../../../adapters/errors.ts";
import { describeLimit } from "../../../adapters/limits.ts";
import { forbidden, tokenExpired } from "../../access/errors.ts";
import type { Gate, Grant } from "../../access/gate.ts";
import { bodyTooLarge } from "../../http/body.ts";
import { statusOf } from "../../http/replies.ts";
import { IMPLICIT_STREAM, isHello, shortFormCodec } from "../json/short_form.ts";
import {
  type ClientMessage,
  type Codec,
  type Encoded,
  protocolError,
  type ServerMessage,
} from "../protocol.ts";
import type { Admit } from "./greeting.ts";
import { Multiplexer } from "./multiplexer.ts";
import type { Outlet } from "./outlet.ts";
import { ReplyRoom } from "./reply_room.ts";

type Frame = string | Uint8Array;

/** What a waiting request costs beyond its own size. */
const REQUEST_OVERHEAD_BYTES = 256;
const MIN_BACKLOG_BYTES = 16 * 1024 * 1024;

/** Only work counts towards the rate: a client must always be able to close what it has opened. */
const COUNTED = new Set(["execute", "batch", "sequence", "describe", "open_cursor"]);

export interface SocketOptions {
  gate: Gate;
  admit: Admit;
  codec: Codec<Encoded>;
  /** A client whose first message is no hello gets the short form. */
  allowsShortForm: boolean;
}

/** Carries Hrana over one WebSocket: the greeting, and each request to its reply. */
export class HranaSocket {
  readonly #outlet: Outlet;
  readonly #options: SocketOptions;
  #codec: Codec<Encoded> | null = null;
  #admitted: { grant: Grant; multiplexer: Multiplexer<Encoded>; leave(): void } | null = null;
  /** Frames that came while a hello was being checked. */
  #held: [frame: Frame, size: number][] | null = null;
  #backlogBytes = 0;
  #refusal: DatabaseError | null = null;

  constructor(outlet: Outlet, options: SocketOptions) {
    this.#outlet = outlet;
    this.#options = options;
  }

  get isAdmitted(): boolean {
    return this.#admitted !== null;
  }

  receive(frame: Frame): void {
    this.#abortOnThrow(() => this.#take(frame, this.#addToBacklog(frame)));
  }

  /** Answers what has been asked so far, refuses the rest, and closes. */
  async drain(reason: DatabaseError): Promise<void> {
    this.#refusal = reason;
    await this.#admitted?.multiplexer.drain();
    // The last replies are sent a moment after their work ends.
    await sleep(0);
    await this.abort(reason);
  }

  /** Rolls back at once, and closes. */
  async abort(reason: DatabaseError): Promise<void> {
    this.#outlet.close(reason);
    await this.#admitted?.multiplexer.abort(reason);
    this.#admitted?.leave();
  }

  #abortOnThrow(work: () => void): void {
    try {
      if (this.#outlet.isOpen) work();
    } catch (error) {
      this.abort(toDatabaseError(error));
    }
  }

  #take(frame: Frame, size: number): void {
    if (this.#held) return void this.#held.push([frame, size]);
    const { allowsShortForm, codec } = this.#options;
    this.#codec ??= allowsShortForm && !isHello(frame) ? shortFormCodec : codec;
    const message = this.#codec.decodeClientMessage(frame);
    if (message.type === "hello") {
      this.#backlogBytes -= size;
      this.#greet(message.jwt, [], (error) => ({ type: "hello_error", error }));
    } else if (this.#admitted) this.#answer(message, size);
    else if (this.#codec === shortFormCodec) {
      const { requestId } = message;
      this.#greet(null, [[frame, size]], (error) => ({ type: "response_error", requestId, error }));
    } else throw protocolError("The first message must be a hello");
  }

  async #greet(
    jwt: string | null,
    held: [Frame, number][],
    refusal: (error: DatabaseError) => ServerMessage<Encoded>,
  ): Promise<void> {
    this.#held = held;
    try {
      const grant = await this.#options.admit(jwt);
      if (!this.#outlet.isOpen) return;
      this.#settleIn(grant);
    } catch (thrown) {
      const error = toDatabaseError(thrown);
      this.#send(refusal(error));
      return await this.abort(error);
    }
    if (this.#codec !== shortFormCodec) this.#send({ type: "hello_ok" });
    this.#held = null;
    for (const [frame, size] of held) this.#abortOnThrow(() => this.#take(frame, size));
  }

  /** A later hello may bring a fresh token, but the open streams keep their database and access. */
  #settleIn(grant: Grant): void {
    const { database, access, pass } = grant;
    const earlier = this.#admitted;
    if (database.endReason) throw database.endReason;
    if (earlier && (earlier.grant.database !== database || earlier.grant.access !== access)) {
      throw forbidden("A later hello must be for the same database, with the same access");
    }
    earlier?.leave();
    const use = database.users.append(this);
    const stopWatching = pass?.watch(this);
    this.#admitted = {
      grant,
      multiplexer: earlier?.multiplexer ??
        new Multiplexer(grant, this.#codec!, new ReplyRoom(this.#outlet, database.limits)),
      leave: () => {
        database.users.remove(use);
        stopWatching?.();
      },
    };
  }

  async #answer(message: ClientMessage & { type: "request" }, size: number): Promise<void> {
    const { requestId, request } = message;
    const { grant, multiplexer } = this.#admitted!;
    const startedAt = performance.now();
    let status = 200;
    try {
      if (request instanceof DatabaseError) throw request;
      if (this.#refusal) throw this.#refusal;
      if (grant.pass && Date.now() >= grant.pass.expiresAt) throw tokenExpired();
      if (COUNTED.has(request.type)) this.#options.gate.countMessage(grant);
      if (this.#codec === shortFormCodec && !multiplexer.hasStream(IMPLICIT_STREAM)) {
        multiplexer.handle({ type: "open_stream", streamId: IMPLICIT_STREAM });
      }
      this.#send({ type: "response_ok", requestId, response: await multiplexer.handle(request) });
    } catch (thrown) {
      const error = toDatabaseError(thrown);
      status = statusOf(error);
      this.#send({ type: "response_error", requestId, error });
    } finally {
      this.#options.gate.metrics.record("hrana", grant.database.type, status, startedAt);
      this.#backlogBytes -= size;
    }
  }

  #send(message: ServerMessage<Encoded>): void {
    if (this.#outlet.isOpen) this.#outlet.send(this.#codec!.encodeServerMessage(message));
  }

  /** Deno reads a socket without pause, so a client that runs too far ahead is cut off. */
  #addToBacklog(frame: Frame): number {
    const { limits } = this.#options.gate.config;
    const mayBeTooLarge = frame.length * 3 > limits.bodyBytes;
    if (mayBeTooLarge && Buffer.byteLength(frame) > limits.bodyBytes) throw bodyTooLarge(limits);
    const size = frame.length + REQUEST_OVERHEAD_BYTES;
    const unread = Math.max(0, this.#outlet.unsentBytes - 4 * limits.responseBytes);
    if (this.#backlogBytes + size + unread > Math.max(2 * limits.bodyBytes, MIN_BACKLOG_BYTES)) {
      throw new DatabaseError(
        "BODY_TOO_LARGE",
        `The requests that await a reply are over twice ${describeLimit(limits, "bodyBytes")}`,
      );
    }
    this.#backlogBytes += size;
    return size;
  }
}
