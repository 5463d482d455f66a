import { Buffer } from "node:buffer";
import type { Column, Row, RowSink } from "../../adapters/contract.ts";
import type { TimedOutcome } from "../../adapters/session.ts";
import type { ResponseBudget } from "../../adapters/sinks.ts";
import { sizeOfRows } from "../../adapters/values.ts";
import type { Codec, Encoded, StmtResult } from "./protocol.ts";

/** Where a request's rows go. */
export interface Reply<Wire extends Encoded> {
  codec: Codec<Wire>;
  budget: ResponseBudget;
}

/** Below this, counting characters as bytes is near enough, and saves a pass over the text. */
const MEASURE_EXACTLY_FROM = 32 * 1024;

/** One statement's rows, encoded as they come and charged to their reply. */
export class EncodedRows<Wire extends Encoded> implements RowSink {
  readonly streams = false;
  readonly #reply: Reply<Wire>;
  readonly #rows: Wire[] = [];
  #columns: readonly Column[] = [];
  #bytes = 0;

  constructor(reply: Reply<Wire>, readonly wantsRows: boolean) {
    this.#reply = reply;
  }

  columns(columns: readonly Column[]): void {
    this.#columns = columns;
  }

  rows(rows: Row[]): void {
    if (!this.wantsRows) return;
    const { codec, budget } = this.#reply;
    // A huge row, which is the last of its chunk, is refused before the work of encoding it.
    budget.check(sizeOfRows(rows.slice(-1), 0));
    const encoded = codec.encodeRows(rows);
    const bytes = encoded.length < MEASURE_EXACTLY_FROM
      ? encoded.length
      : Buffer.byteLength(encoded);
    budget.use(bytes);
    this.#bytes += bytes;
    this.#rows.push(encoded);
  }

  toResult(outcome: TimedOutcome): StmtResult<Wire> {
    return { columns: this.#columns, rows: this.#rows, outcome };
  }

  /** Leaves the room of a failed statement's rows to the statements after it. */
  discard(): void {
    this.#reply.budget.giveBack(this.#bytes);
  }
}
