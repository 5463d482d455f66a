import type { DatabaseError } from "../../../adapters/errors.ts";
import type { Grant } from "../../access/gate.ts";
import { Cursor } from "../cursor.ts";
import { type Batch, protocolError } from "../protocol.ts";
import { Stream } from "../stream.ts";

/** A cursor as its id names it. It is null until its stream's queue has come to opening it. */
export interface CursorSlot {
  readonly owner: SocketStream;
  cursor: Cursor | null;
}

/** A stream on a socket: its requests run in order, beside those of the other streams. */
export class SocketStream {
  readonly #stream: Stream;
  #tail: Promise<unknown> = Promise.resolve();
  #openCursor: Cursor | null = null;

  constructor(grant: Grant) {
    this.#stream = new Stream(grant);
  }

  /** Runs `task` after all that came before. */
  enqueue<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#tail.then(task);
    this.#tail = result.catch(() => {});
    return result;
  }

  /** The executor, unless a cursor has it. */
  get executor(): Stream {
    if (!this.#openCursor) return this.#stream;
    throw protocolError("The stream has an open cursor, which must be closed first");
  }

  openCursor(batch: Batch): Cursor {
    return this.#openCursor = new Cursor(this.executor, batch);
  }

  async closeCursor(cursor: Cursor | null): Promise<void> {
    await cursor?.close();
    if (cursor === this.#openCursor) this.#openCursor = null;
  }

  async close(): Promise<void> {
    await this.closeCursor(this.#openCursor);
    await this.#stream.close();
  }

  async abort(reason: DatabaseError): Promise<void> {
    await Promise.all([this.#stream.abort(reason), this.#openCursor?.close()]);
  }
}
