import assert from "node:assert/strict";
import { withDeadline } from "../support/harness.ts";
import { waitUntil } from "./support.ts";

/** A WebSocket with no client library on it. */
export class RawSocket {
  #received = [];
  #lastId = 0;

  static async open(t, protocols = [], { url = t.url, headers } = {}) {
    const socket = new WebSocket(url.replace(/^http/, "ws"), {
      protocols: [protocols].flat(),
      headers,
    });
    socket.binaryType = "arraybuffer";
    t.defer(() => socket.close());
    const raw = new RawSocket(socket);
    await new Promise((resolve, reject) => {
      socket.onopen = resolve;
      socket.onerror = ({ message }) => reject(new Error(message));
    });
    return raw;
  }

  /** A JSON socket that has said hello, and opened stream 1. */
  static async ready(t, protocols = "hrana3", options) {
    const raw = await RawSocket.open(t, protocols, options);
    raw.send({ type: "hello", jwt: null });
    assert.deepEqual(await raw.next(), { type: "hello_ok" });
    await raw.ok({ type: "open_stream", stream_id: 1 });
    return raw;
  }

  constructor(socket) {
    this.socket = socket;
    socket.onmessage = ({ data }) =>
      this.#received.push(typeof data === "string" ? JSON.parse(data) : new Uint8Array(data));
    this.closing = new Promise((resolve) => socket.onclose = resolve);
  }

  /** Sends text and bytes as they are, and anything else as JSON. */
  send(message) {
    const isRaw = typeof message === "string" || message instanceof Uint8Array;
    this.socket.send(isRaw ? message : JSON.stringify(message));
  }

  /** Takes the first message that matches. */
  async next(matches = () => true) {
    await waitUntil(() => this.#received.some(matches) || this.socket.readyState > WebSocket.OPEN);
    const at = this.#received.findIndex(matches);
    if (at < 0) assert.fail(`The socket closed: ${(await this.closing).reason}`);
    return this.#received.splice(at, 1)[0];
  }

  /** Sends a request, and returns the message that answers it. A string is executed on stream 1. */
  ask(request) {
    if (typeof request === "string") {
      request = { type: "execute", stream_id: 1, stmt: { sql: request } };
    }
    const id = ++this.#lastId;
    this.send({ type: "request", request_id: id, request });
    return this.next((message) => message.request_id === id);
  }

  async ok(request) {
    const message = await this.ask(request);
    assert.equal(message.type, "response_ok", message.error?.message);
    return message.response;
  }

  async fails(request, code, cause = /\S/) {
    const { type, error } = await this.ask(request);
    assert.deepEqual([type, error?.code], ["response_error", code], error?.message);
    assert.match(error.message, cause);
  }

  async closesWith(status, reason) {
    const event = await withDeadline(this.closing, 30_000);
    assert.equal(event.code, status, event.reason);
    assert.match(event.reason, reason);
  }
}
