// The sure way to run a statement: off the event loop, where it can take its time and be stopped.

import type { Call } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { Handle } from "./handle.ts";
import { DONE, ROW, sqlite } from "./library.ts";
import type { Prepared } from "./prepared.ts";
import type { RowWorkers } from "./row_workers.ts";
import { addRow, type Chunk, emptyChunk, ROW_TOO_LARGE } from "./values.ts";

/** A result no longer than this is not worth a worker. */
const ROWS_BEFORE_WORKER = 4;

/** Runs a bound statement into the call's sink, and returns how many rows it gave. */
export async function runOnThread(
  handle: Handle,
  prepared: Prepared,
  call: Call,
  workers: RowWorkers,
): Promise<number> {
  const { sink, cancellation } = call;
  const { pointer } = prepared;
  const options = { wantsRows: sink.wantsRows, maxRowBytes: handle.options.maxValueBytes };

  async function stepOnce(): Promise<Chunk> {
    const chunk = emptyChunk();
    chunk.status = await sqlite.stepOnThread(pointer);
    if (chunk.status === ROW) addRow(chunk, pointer, options);
    return chunk;
  }

  let isMidResult = false;
  function checked(chunk: Chunk): Chunk {
    isMidResult = chunk.status === ROW || chunk.status === ROW_TOO_LARGE;
    if (chunk.status === ROW || chunk.status === DONE) return chunk;
    if (chunk.status !== ROW_TOO_LARGE) throw cancellation.reason ?? handle.lastError();
    const message = `A row is larger than ${options.maxRowBytes} bytes, which is the most that ` +
      "limits.responseBytes and limits.bodyBytes allow for";
    throw new DatabaseError("RESPONSE_TOO_LARGE", message);
  }

  const { hooks } = handle;
  const { compilations, slowParts } = hooks;
  try {
    let chunk = await handle.whenUnlocked(cancellation, async () => {
      try {
        return checked(await handle.onThread(cancellation, stepOnce));
      } finally {
        if (hooks.compilations !== compilations) {
          prepared.noteRecompiled(hooks.slowParts !== slowParts);
        }
      }
    });
    sink.columns(prepared.columns);
    for (let rowCount = chunk.rowCount;; rowCount += chunk.rowCount) {
      if (chunk.rows.length > 0) await sink.rows(chunk.rows);
      if (chunk.status === DONE) return rowCount;
      // A worker may step a write to its end, which commits it before the sink has taken its rows.
      const usesWorker = rowCount >= ROWS_BEFORE_WORKER && prepared.isReadonly;
      const read = (): Promise<Chunk> =>
        (usesWorker && workers.tryRead(pointer, options)) || stepOnce();
      chunk = checked(await handle.onThread(cancellation, read));
    }
  } finally {
    if (isMidResult) await abandon(handle, prepared);
    else sqlite.reset(pointer);
  }
}

/** A write has made all its changes before its first row, and a plain reset would keep them. */
async function abandon(handle: Handle, prepared: Prepared): Promise<void> {
  if (prepared.isReadonly) return void await sqlite.resetOnThread(prepared.pointer);
  sqlite.interrupt(handle.db);
  await sqlite.stepOnThread(prepared.pointer);
  await sqlite.resetOnThread(prepared.pointer);
}
