import { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Column, Row, RowSink } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { sizeOfRows } from "../values.ts";
import type { Command, Field, RowListener, Wire } from "./wire.ts";

const CHUNK_BYTES = 32 * 1024;

/** The names of the built-in types, by id. */
export type TypeNames = ReadonlyMap<number, string>;

export function toColumns(fields: readonly Field[], typeNames: TypeNames): Column[] {
  return fields.map(({ name, table, type }) => ({
    name,
    decltype: table === 0 ? null : typeNames.get(type) ?? null,
  }));
}

/** Carries one statement's rows from the wire to a sink, at the sink's pace. */
export class RowStream implements RowListener {
  readonly #wire: Wire;
  readonly #sink: RowSink;
  readonly #typeNames: TypeNames;
  /** Whether each row ends with a generated key that the client did not ask for. */
  readonly #hasKey: boolean;
  /** Cancelled by the caller, or by the sink's failure. */
  readonly #stop = new Cancellation();
  #fields: Field[] = [];
  #chunk: Row[] = [];
  #chunkBytes = 0;
  #waiting: Promise<void> | null = null;
  #failure: { error: unknown } | null = null;
  #hasDroppedRows = false;
  hasBegun = false;
  rowCount = 0;
  lastKey: bigint | null = null;

  constructor(wire: Wire, sink: RowSink, typeNames: TypeNames, hasKey: boolean) {
    this.#wire = wire;
    this.#sink = sink;
    this.#typeNames = typeNames;
    this.#hasKey = hasKey;
  }

  /** Returns the count in the server's reply, once the sink has taken every row. */
  async run(command: Command, { cancellation }: Call): Promise<number> {
    cancellation.throwIfCancelled();
    const stopListening = cancellation.onCancel((reason) => this.#stop.cancel(reason));
    try {
      const { count, columns } = await this.#wire.run(command, this, this.#stop);
      // A statement that outran its cancellation stands, unless part of its result is gone.
      if (this.#hasDroppedRows) this.#stop.throwIfCancelled();
      this.#begin(columns ?? []);
      do {
        if (this.#waiting) await this.#waiting;
        if (this.#failure) throw this.#failure.error;
        this.#flush();
      } while (this.#waiting || this.#failure);
      return count ?? 0;
    } catch (error) {
      this.#chunk = [];
      throw this.#failure ? this.#failure.error : error;
    } finally {
      stopListening();
      if (this.#waiting) this.#wire.resume();
    }
  }

  field(field: Field): void {
    this.#fields.push(field);
  }

  row(row: Row): void {
    if (this.#hasKey) this.lastKey = row.pop() as bigint | null ?? this.lastKey;
    if (row.length === 0) return;
    this.rowCount++;
    if (!this.#sink.wantsRows) return;
    if (this.#stop.reason) {
      this.#hasDroppedRows = true;
      return;
    }
    this.#chunk.push(row);
    this.#chunkBytes += sizeOfRows([row]);
    if (this.#chunkBytes >= CHUNK_BYTES && !this.#waiting) this.#flush();
  }

  #begin(fields: readonly Field[]): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    this.#sink.columns(toColumns(this.#hasKey ? fields.slice(0, -1) : fields, this.#typeNames));
  }

  #flush(): void {
    const rows = this.#chunk;
    if (rows.length === 0) return;
    this.#chunk = [];
    this.#chunkBytes = 0;
    try {
      this.#begin(this.#fields);
      const wait = this.#sink.rows(rows);
      if (!wait) return;
      this.#wire.pause();
      this.#waiting = wait.catch((error) => this.#fail(error)).then(() => {
        this.#waiting = null;
        this.#wire.resume();
      });
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#stop.cancel(new DatabaseError("SQLITE_INTERRUPT", "The result is no longer wanted"));
  }
}
