import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Row, RowSink } from "../contract.ts";
import { sizeOfRows } from "../values.ts";
import type { Plan } from "./plan.ts";
import type { StepResult, StepResults } from "./replies.ts";
import type { SqldStream } from "./stream.ts";
import type { Translation } from "./translate.ts";

const CHUNK_BYTES = 256 * 1024;

/** Hands one statement's result to its sink, in chunks of a bounded size. */
export class Delivery {
  rowCount = 0;
  readonly #sink: RowSink;
  readonly #translation: Translation;

  constructor(sink: RowSink, translation: Translation) {
    this.#sink = sink;
    this.#translation = translation;
  }

  whole(result: StepResult): Promise<void> {
    this.#sink.columns(this.#translation.rename(result.columns));
    return this.#rows(result.rows);
  }

  /** Runs the plan as a cursor, so that sqld produces rows no faster than the sink takes them. */
  async fromCursor(
    stream: SqldStream,
    plan: Plan,
    cancellation: Cancellation,
  ): Promise<StepResults> {
    const results: StepResults = [];
    const mainIndex = plan.steps.indexOf(plan.main);
    let current!: StepResult;
    for await (const entries of stream.cursor(plan.steps, cancellation)) {
      const rows: Row[] = [];
      for (const entry of entries) {
        if (entry.type === "error") throw entry.error;
        if (entry.type === "stepError") results[entry.step] = entry.error;
        else if (entry.type === "row") {
          (current === results[mainIndex] ? rows : current.rows).push(entry.row);
        } else if (entry.type === "begin") {
          current = results[entry.step] = entry.result;
          if (entry.step === mainIndex) await this.whole(current);
        } else {
          current.affectedRows = entry.affectedRows;
          current.lastInsertRowid = entry.lastInsertRowid;
        }
      }
      await this.#rows(rows);
    }
    return results;
  }

  async #rows(rows: Row[]): Promise<void> {
    this.rowCount += rows.length;
    if (!this.#sink.wantsRows) return;
    for (let start = 0, end = 0; start < rows.length; start = end) {
      for (let size = 0; end < rows.length && size < CHUNK_BYTES; end++) {
        size += sizeOfRows([rows[end]]);
      }
      const wait = this.#sink.rows(rows.slice(start, end));
      if (wait) await wait;
    }
  }
}
