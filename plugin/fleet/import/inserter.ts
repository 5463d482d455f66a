import { DatabaseError, inContext } from "../../../adapters/errors.ts";
import { executePlan } from "../../../adapters/execute.ts";
import type { Session } from "../../../adapters/session.ts";
import { sizeOfRows, type SqlValue } from "../../../adapters/values.ts";

/** With so many, a statement is short enough for its plan to be kept. */
const VALUES_PER_STATEMENT = 1800;
const BYTES_PER_STATEMENT = 1024 * 1024;

/** Inserts rows many at a time, inside the session's transaction. */
export class Inserter {
  inserted = 0;
  readonly #session: Session;
  readonly #table: string;
  readonly #allColumns: string[];
  /** Those for which the waiting rows have values. */
  #columns: string[] = [];
  #rows: SqlValue[][] = [];
  #lines: number[] = [];
  #bytes = 0;

  constructor(session: Session, table: string, columns: string[]) {
    this.#session = session;
    this.#table = table;
    this.#allColumns = columns;
  }

  /** Undefined leaves a column to its default. */
  async add(records: { line: number; values: (SqlValue | undefined)[] }[]): Promise<void> {
    for (const { line, values } of records) {
      const row = values.filter((value) => value !== undefined);
      const columns = row.length === values.length
        ? this.#allColumns
        : this.#allColumns.filter((_, at) => values[at] !== undefined);
      const size = sizeOfRows([row]);
      if (!this.#hasRoomFor(columns, size)) await this.flush();
      this.#columns = columns;
      this.#rows.push(row);
      this.#lines.push(line);
      this.#bytes += size;
    }
  }

  async flush(): Promise<void> {
    const [rows, lines] = [this.#rows, this.#lines];
    [this.#rows, this.#lines, this.#bytes] = [[], [], 0];
    if (rows.length > 0) await this.#insert(rows, lines);
  }

  #hasRoomFor(columns: string[], size: number): boolean {
    const isAlike = columns === this.#columns || (columns.length === this.#columns.length &&
      columns.every((name, at) => name === this.#columns[at]));
    return isAlike && columns.length > 0 && this.#bytes + size <= BYTES_PER_STATEMENT &&
      (this.#rows.length + 1) * columns.length <= VALUES_PER_STATEMENT;
  }

  /** A statement that fails is undone alone, so its rows can be halved until the line is found. */
  async #insert(rows: SqlValue[][], lines: number[]): Promise<void> {
    try {
      const plan = {
        is: "insert",
        table: { name: this.#table },
        columns: this.#columns,
        rows,
      } as const;
      this.inserted += (await executePlan(this.#session, plan)).affectedRows;
    } catch (error) {
      if (!isAboutData(error)) throw error;
      if (rows.length === 1) throw inContext(`Line ${lines[0]}`, error);
      const half = rows.length >> 1;
      const range = inContext(`Lines ${lines[0]} to ${lines.at(-1)}`, error);
      await this.#insert(rows.slice(0, half), lines.slice(0, half))
        .then(() => this.#insert(rows.slice(half), lines.slice(half)))
        .catch((narrower) => {
          throw isAboutData(narrower) ? narrower : range;
        });
      throw range;
    }
  }
}

function isAboutData(error: unknown): boolean {
  return error instanceof DatabaseError &&
    /^SQLITE_(CONSTRAINT|MISMATCH|TOOBIG|ERROR)$/.test(error.code);
}
