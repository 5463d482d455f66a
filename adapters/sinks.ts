import type { Column, Row, RowSink } from "./contract.ts";
import { DatabaseError } from "./errors.ts";
import { describeLimit, type Limits } from "./limits.ts";
import { sizeOfRows } from "./values.ts";

export const DISCARD_ROWS: RowSink = {
  wantsRows: false,
  streams: false,
  columns: () => {},
  rows: () => {},
};

/** The room for rows in one reply, which its statements share. */
export class ResponseBudget {
  readonly #limits: Limits;
  readonly #charge: ((bytes: number) => void) | undefined;
  #usedBytes = 0;

  /** `charge` is told of each change, and throws where a wider bound is passed. */
  constructor(limits: Limits, charge?: (bytes: number) => void) {
    this.#limits = limits;
    this.#charge = charge;
  }

  use(bytes: number): void {
    this.check(bytes);
    this.#charge?.(bytes);
    this.#usedBytes += bytes;
  }

  giveBack(bytes: number): void {
    this.#charge?.(-bytes);
    this.#usedBytes -= bytes;
  }

  /** Throws unless there is room for so many more bytes. */
  check(bytes: number): void {
    if (this.#usedBytes + bytes <= this.#limits.responseBytes) return;
    throw new DatabaseError(
      "RESPONSE_TOO_LARGE",
      `The result is larger than ${describeLimit(this.#limits, "responseBytes")}. ` +
        "Ask for fewer rows, or read them through a cursor",
    );
  }
}

/** Keeps a whole result in memory, within a budget. */
export class CollectedRows implements RowSink {
  readonly wantsRows = true;
  readonly streams = false;
  readonly #budget: ResponseBudget;
  readonly result: { columns: readonly Column[]; rows: Row[] } = { columns: [], rows: [] };

  constructor(budget: ResponseBudget) {
    this.#budget = budget;
  }

  columns(columns: readonly Column[]): void {
    this.result.columns = columns;
  }

  rows(rows: Row[]): void {
    this.#budget.use(sizeOfRows(rows));
    for (const row of rows) this.result.rows.push(row);
  }
}
