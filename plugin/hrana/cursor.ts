import type { RowSink } from "../../adapters/contract.ts";
import { DatabaseError, toDatabaseError } from "../../adapters/errors.ts";
import type { Session } from "../../adapters/session.ts";
import { streamExpired } from "../../adapters/session_timers.ts";
import { sizeOfRows } from "../../adapters/values.ts";
import { runBatch } from "./batch.ts";
import type { Batch, CursorEntry, Fetched } from "./protocol.ts";
import type { Stream } from "./stream.ts";

/** The batch waits while this much is unread. */
const BUFFER_BYTES = 64 * 1024;
const ENTRY_BYTES = 64;
/** How long a fetch waits for more, so that a quick batch goes out in one piece. */
const GATHER_MS = 10;

/** Runs a batch only a little ahead of its reader, so that memory stays flat. */
export class Cursor {
  /** Resolves when the batch has ended, and the stream is free again. */
  readonly finished: Promise<void>;
  readonly #stream: Stream;
  #entries: CursorEntry[] = [];
  #bufferedBytes = 0;
  #isFinished = false;
  #stopReason: DatabaseError | null = null;
  #wakeReader: (() => void) | null = null;
  #wakeBatch: (() => void) | null = null;
  #gatherTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(stream: Stream, batch: Batch) {
    this.#stream = stream;
    this.finished = this.#run(stream.session, batch);
  }

  /** Waits for at least one entry, or the end. One fetch at a time. */
  async fetch(maxCount: number): Promise<Fetched> {
    if (maxCount > 0 && !this.#isFinished && !this.#isFull) {
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
        if (this.#entries.length > 0) this.#wakeReaderSoon();
      });
    }
    const entries = this.#entries.splice(0, maxCount);
    if (this.#entries.length === 0) {
      this.#bufferedBytes = 0;
      this.#wakeBatch?.();
    }
    return { entries, done: this.#isFinished && this.#entries.length === 0 };
  }

  /** Stops the running step, and skips the rest. The stream goes on. */
  close(): Promise<void> {
    this.#stop(new DatabaseError("SQLITE_INTERRUPT", "The cursor was closed"));
    return this.finished;
  }

  get #isFull(): boolean {
    return this.#bufferedBytes >= BUFFER_BYTES;
  }

  async #run(session: Session, batch: Batch): Promise<void> {
    try {
      await runBatch(session, batch, {
        repliesAtEnd: false,
        beginStep: (step, wantRows) => {
          if (this.#stopReason) throw this.#stopReason;
          return this.#sinkFor(step, wantRows);
        },
        endStep: (step, result) => {
          if (this.#stopReason && result instanceof DatabaseError) throw this.#stopReason;
          this.#entries.push(
            result instanceof DatabaseError
              ? { type: "step_error", step, error: result }
              : { type: "step_end", outcome: result },
          );
          return this.#added(ENTRY_BYTES);
        },
      });
    } catch (error) {
      this.#entries.push({ type: "error", error: toDatabaseError(error) });
    }
    this.#isFinished = true;
    this.#wakeBatch?.();
    this.#wakeReaderNow();
  }

  #sinkFor(step: number, wantsRows: boolean): RowSink {
    return {
      wantsRows,
      streams: true,
      columns: (columns) => void this.#entries.push({ type: "step_begin", step, columns }),
      rows: (rows) => {
        // Nobody will read them, and nothing would hold the engine back any more.
        if (this.#stopReason) throw this.#stopReason;
        if (!wantsRows) return;
        for (const row of rows) this.#entries.push({ type: "row", row });
        return this.#added(sizeOfRows(rows));
      },
    };
  }

  #added(bytes: number): void | Promise<void> {
    this.#bufferedBytes += bytes;
    if (!this.#isFull || this.#stopReason) return this.#wakeReaderSoon();
    this.#wakeReaderNow();
    return this.#waitForReader();
  }

  /** A reader that never comes back must not hold a connection for ever. */
  #waitForReader(): Promise<void> {
    const { limits } = this.#stream.session.database;
    this.#wakeBatch?.();
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        const reason = streamExpired(limits);
        this.#stop(reason);
        this.#stream.abort(reason);
      }, limits.streamIdleMs);
      this.#wakeBatch = () => {
        clearTimeout(timer);
        this.#wakeBatch = null;
        resolve();
      };
    });
  }

  #stop(reason: DatabaseError): void {
    if (this.#isFinished) return;
    this.#stopReason ??= reason;
    this.#stream.session.interrupt(reason);
    this.#wakeBatch?.();
  }

  #wakeReaderSoon(): void {
    if (this.#wakeReader) this.#gatherTimer ??= setTimeout(() => this.#wakeReaderNow(), GATHER_MS);
  }

  #wakeReaderNow(): void {
    clearTimeout(this.#gatherTimer);
    this.#gatherTimer = undefined;
    this.#wakeReader?.();
    this.#wakeReader = null;
  }
}
