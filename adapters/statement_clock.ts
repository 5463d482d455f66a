import { Alarm } from "./concurrency/alarm.ts";
import type { Cancellation } from "./concurrency/cancellation.ts";
import type { RowSink } from "./contract.ts";
import { DatabaseError } from "./errors.ts";
import { describeLimit, type Limits } from "./limits.ts";

/** Times one statement, and cancels it at `statementMs`. It starts when it is made. */
export class StatementClock {
  readonly #limits: Limits;
  readonly #cancellation: Cancellation;
  #alarm: Alarm | null = null;
  #startedAt = 0;
  #elapsedMs = 0;

  constructor(limits: Limits, cancellation: Cancellation) {
    this.#limits = limits;
    this.#cancellation = cancellation;
    this.#start();
  }

  /** Stops the clock, and returns the time that it has run. */
  stop(): number {
    if (this.#alarm) {
      this.#alarm.clear();
      this.#alarm = null;
      this.#elapsedMs += performance.now() - this.#startedAt;
    }
    return this.#elapsedMs;
  }

  /**
   * Makes waits for `sink` end on cancellation. A read is not charged for them, so a slow client
   * can finish a long cursor. A write is, since it holds the lock meanwhile.
   */
  watch(sink: RowSink, chargeWaits: boolean): RowSink {
    return {
      wantsRows: sink.wantsRows,
      streams: sink.streams,
      columns: (columns) => sink.columns(columns),
      rows: (rows) => {
        const wait = sink.rows(rows);
        if (sink.isUnhurried) this.#restart();
        if (!wait) return;
        if (chargeWaits) return this.#cancellation.race(wait);
        this.stop();
        return this.#cancellation.race(wait).then(() => this.#start());
      },
    };
  }

  #restart(): void {
    this.stop();
    this.#elapsedMs = 0;
    this.#start();
  }

  #start(): void {
    this.#alarm?.clear();
    this.#startedAt = performance.now();
    this.#alarm = new Alarm(this.#startedAt + this.#limits.statementMs - this.#elapsedMs, () => {
      const limit = describeLimit(this.#limits, "statementMs");
      const message = `The statement was interrupted: it ran for longer than ${limit}`;
      this.#cancellation.cancel(new DatabaseError("SQLITE_INTERRUPT", message));
    });
  }
}
