import type { ResultSetHeader } from "mysql2";
import { Cancellation } from "../concurrency/cancellation.ts";
import type { Row, RowSink } from "../contract.ts";
import { toDatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { columnOf, readerOf, type ValueReader } from "./values.ts";
import type { Field, RawRow, Receiver, Wire } from "./wire.ts";

const CHUNK_BYTES = 32 * 1024;
const BYTES_PER_VALUE = 16;

/**
 * Passes a statement's first result set to a sink in chunks, and holds the server back while the
 * sink is busy. A sink that throws cancels the statement.
 */
export class ResultReader implements Receiver {
  /** Whether the rows will be a prepared statement's. */
  isPrepared = false;
  /** Whether the last column is the adapter's own addition, which the sink must not see. */
  hidesLastColumn = false;
  /** That column's value in the last row. */
  lastHiddenValue: SqlValue = null;
  resultFields: Field[] = [];
  lastSummary: ResultSetHeader | null = null;
  rowCount = 0;

  readonly #wire: Wire;
  readonly #sink: RowSink;
  readonly #cancellation: Cancellation;
  #readers: ValueReader[] = [];
  #resultSets = 0;
  #chunk: Row[] = [];
  #chunkBytes = 0;

  constructor(wire: Wire, sink: RowSink, cancellation: Cancellation) {
    this.#wire = wire;
    this.#sink = sink;
    this.#cancellation = cancellation;
  }

  fields(fields: Field[]): void {
    if (++this.#resultSets > 1 || this.#cancellation.reason) return;
    try {
      this.resultFields = fields;
      this.#readers = fields.map((field) => readerOf(field, this.isPrepared));
      this.#sink.columns((this.hidesLastColumn ? fields.slice(0, -1) : fields).map(columnOf));
    } catch (error) {
      this.#fail(error);
    }
  }

  row(raw: RawRow): void {
    if (this.#resultSets > 1 || this.#cancellation.reason) return;
    this.rowCount++;
    try {
      if (this.hidesLastColumn) {
        const bytes = raw.pop();
        this.lastHiddenValue = bytes ? this.#readers[raw.length](bytes) : null;
      }
      if (!this.#sink.wantsRows) return;
      this.#chunk.push(this.#convert(raw));
      if (this.#chunkBytes >= CHUNK_BYTES) this.#holdServerDuring(this.#flush());
    } catch (error) {
      this.#fail(error);
    }
  }

  summary(summary: ResultSetHeader): void {
    this.lastSummary = summary;
  }

  /** Hands over what is left, once the statement has ended. */
  finish(): void | Promise<void> {
    if (this.#resultSets === 0) this.fields([]);
    this.#cancellation.throwIfCancelled();
    if (this.#chunk.length > 0) return this.#flush();
  }

  /** In place: the driver has no more use for the array. */
  #convert(raw: RawRow): Row {
    const row: Row = raw;
    let size = raw.length * BYTES_PER_VALUE;
    for (let index = 0; index < raw.length; index++) {
      const bytes = raw[index];
      if (bytes === null) continue;
      size += bytes.length;
      row[index] = this.#readers[index](bytes);
    }
    this.#chunkBytes += size;
    return row;
  }

  #flush(): void | Promise<void> {
    const rows = this.#chunk;
    this.#chunk = [];
    this.#chunkBytes = 0;
    return this.#sink.rows(rows);
  }

  #holdServerDuring(wait: void | Promise<void>): void {
    if (!wait) return;
    this.#wire.pause();
    this.#cancellation.race(wait)
      .catch((error) => this.#fail(error))
      .then(() => this.#wire.resume());
  }

  #fail(error: unknown): void {
    this.#cancellation.cancel(toDatabaseError(error));
  }
}

/** Keeps the few rows of one of the adapter's own statements. */
export class OwnResult implements RowSink {
  readonly wantsRows = true;
  readonly streams = false;
  readonly all: Row[] = [];

  columns(): void {}

  rows(rows: Row[]): void {
    for (const row of rows) this.all.push(row);
  }
}

/** Runs one of the adapter's own statements, and drops the connection if it takes too long. */
export async function ask(wire: Wire, sql: string, deadlineMs = 5000): Promise<Row[]> {
  const result = new OwnResult();
  const reader = new ResultReader(wire, result, new Cancellation());
  await wire.within(deadlineMs, wire.query(sql, reader));
  reader.finish();
  return result.all;
}
