import { DatabaseError } from "../../../adapters/errors.ts";
import type { ResponseBudget } from "../../../adapters/sinks.ts";
import type { Grant } from "../../access/gate.ts";
import {
  type Codec,
  type Encoded,
  type HranaResponse,
  protocolError,
  type SocketRequest,
} from "../protocol.ts";
import { SqlStore } from "../sql_store.ts";
import type { ReplyRoom } from "./reply_room.ts";
import { type CursorSlot, SocketStream } from "./socket_stream.ts";

/** One socket's streams, cursors and stored SQL, by the ids that its client gave them. */
export class Multiplexer<Wire extends Encoded> {
  readonly #grant: Grant;
  readonly #codec: Codec<Wire>;
  readonly #room: ReplyRoom;
  readonly #sqlStore = new SqlStore();
  readonly #streams = new Map<number, SocketStream>();
  /** Streams whose id is free again, but whose last requests have yet to run. */
  readonly #closing = new Set<SocketStream>();
  readonly #cursors = new Map<number, CursorSlot>();
  /** Why the newest stream that failed to open did so, for the requests sent after it unasked. */
  #failedOpen: { streamId: number; error: unknown } | null = null;

  constructor(grant: Grant, codec: Codec<Wire>, room: ReplyRoom) {
    this.#grant = grant;
    this.#codec = codec;
    this.#room = room;
  }

  hasStream(streamId: number): boolean {
    return this.#streams.has(streamId);
  }

  /** Ids and stored SQL take effect at once, in the order of arrival; the work is queued. */
  handle(request: SocketRequest): HranaResponse<Wire> | Promise<HranaResponse<Wire>> {
    switch (request.type) {
      case "open_stream":
        this.#openStream(request.streamId);
        return { type: request.type };
      case "close_stream":
        return this.#closeStream(request.streamId).then(() => ({ type: "close_stream" }));
      case "store_sql":
      case "close_sql":
        this.#sqlStore.apply(request);
        return { type: request.type };
      case "open_cursor":
        return this.#openCursor(request);
      case "fetch_cursor":
        return this.#fetchCursor(request.cursorId, request.maxCount);
      case "close_cursor":
        return this.#closeCursor(request.cursorId).then(() => ({ type: "close_cursor" }));
    }
    const stream = this.#stream(request.streamId);
    const resolved = this.#sqlStore.resolve(request);
    const codec = this.#codec;
    return this.#enqueue(stream, (budget) => stream.executor.handle(resolved, { codec, budget }));
  }

  /** Lets what is queued finish, then closes every stream. */
  async drain(): Promise<void> {
    for (const streamId of this.#streams.keys()) this.#closeStream(streamId);
    await Promise.all(this.#closing.values().map((stream) => stream.enqueue(() => {})));
  }

  async abort(reason: DatabaseError): Promise<void> {
    const streams = [...this.#streams.values(), ...this.#closing];
    await Promise.all(streams.map((stream) => stream.abort(reason)));
  }

  #enqueue<T>(stream: SocketStream, task: (budget: ResponseBudget) => Promise<T>): Promise<T> {
    return stream.enqueue(() => this.#room.within(task));
  }

  #stream(streamId: number): SocketStream {
    const stream = this.#streams.get(streamId);
    if (stream) return stream;
    if (this.#failedOpen?.streamId === streamId) throw this.#failedOpen.error;
    throw new DatabaseError("STREAM_NOT_FOUND", `Stream ${streamId} is not open`);
  }

  #openStream(streamId: number): void {
    if (this.#streams.has(streamId)) throw protocolError(`Stream ${streamId} is already open`);
    try {
      this.#streams.set(streamId, new SocketStream(this.#grant));
    } catch (error) {
      this.#failedOpen = { streamId, error };
      throw error;
    }
  }

  /** Not an error for an unknown id: clients close streams that failed to open, too. */
  async #closeStream(streamId: number): Promise<void> {
    const stream = this.#streams.get(streamId);
    if (!stream) return;
    this.#streams.delete(streamId);
    for (const [id, { owner }] of this.#cursors) if (owner === stream) this.#cursors.delete(id);
    this.#closing.add(stream);
    await stream.enqueue(() => stream.close());
    this.#closing.delete(stream);
  }

  #openCursor(request: SocketRequest & { type: "open_cursor" }): Promise<HranaResponse<Wire>> {
    const { cursorId } = request;
    if (this.#cursors.has(cursorId)) throw protocolError(`Cursor ${cursorId} is already open`);
    const batch = this.#sqlStore.resolveBatch(request.batch);
    const slot: CursorSlot = { owner: this.#stream(request.streamId), cursor: null };
    this.#cursors.set(cursorId, slot);
    return slot.owner.enqueue(() => {
      try {
        slot.cursor = slot.owner.openCursor(batch);
      } finally {
        if (!slot.cursor && this.#cursors.get(cursorId) === slot) this.#cursors.delete(cursorId);
      }
      return { type: "open_cursor" };
    });
  }

  #fetchCursor(cursorId: number, maxCount: number): Promise<HranaResponse<Wire>> {
    const notOpen = (): Error =>
      new DatabaseError("CURSOR_NOT_FOUND", `Cursor ${cursorId} is not open`);
    const slot = this.#cursors.get(cursorId);
    if (!slot) throw notOpen();
    return this.#enqueue(slot.owner, async () => {
      if (!slot.cursor) throw notOpen();
      return { type: "fetch_cursor", ...await slot.cursor.fetch(maxCount) };
    });
  }

  async #closeCursor(cursorId: number): Promise<void> {
    const slot = this.#cursors.get(cursorId);
    this.#cursors.delete(cursorId);
    await slot?.owner.enqueue(() => slot.owner.closeCursor(slot.cursor));
  }
}
