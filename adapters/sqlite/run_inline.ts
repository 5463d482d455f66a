// The quick way to run a read: on the event loop, with a budget.

import { spend } from "../concurrency/pacing.ts";
import type { Call } from "../contract.ts";
import { type Handle, LIMIT_LENGTH } from "./handle.ts";
import { DONE, sqlite } from "./library.ts";
import type { Prepared } from "./prepared.ts";
import { type Chunk, stepIntoChunk } from "./values.ts";

const BUDGET_MS = 1.5;
const INSTRUCTIONS_PER_CHECK = 250;
// With values this small no one instruction takes long. Larger ones fail, and move to a thread.
const MAX_VALUE_BYTES = 32 * 1024;
const MAX_PATTERN_BYTES = 64;
const LIMIT_PATTERN_LENGTH = 8;
const WRITING = 2;

let deadline = 0;

const stopWhenLate = new Deno.UnsafeCallback(
  { parameters: ["pointer"], result: "i32" },
  () => performance.now() > deadline ? 1 : 0,
);

/**
 * Runs a bound statement to its end, or returns null having changed nothing. Any failure gives
 * null, so errors are always those of the run on a thread, with its real limits.
 */
export function tryRunInline(handle: Handle, prepared: Prepared, call: Call): Chunk | null {
  if (!mayRunInline(handle, prepared, call)) return null;
  const { db, hooks } = handle;
  const wasInTransaction = handle.inTransaction;
  const isControl = call.statement.kind !== "read";
  const startedAt = performance.now();
  deadline = startedAt + BUDGET_MS;

  hooks.mode = "inline";
  sqlite.limit(db, LIMIT_LENGTH, MAX_VALUE_BYTES);
  const patternBytes = sqlite.limit(db, LIMIT_PATTERN_LENGTH, MAX_PATTERN_BYTES);
  // An interrupt could come after a BEGIN or COMMIT has acted, and they are quick anyway.
  if (!isControl) sqlite.setProgressHandler(db, INSTRUCTIONS_PER_CHECK, stopWhenLate.pointer, null);
  const options = { wantsRows: call.sink.wantsRows, maxRowBytes: 8 * MAX_VALUE_BYTES };
  const chunk = stepIntoChunk(prepared.pointer, options, deadline);
  sqlite.setProgressHandler(db, 0, null, null);
  sqlite.reset(prepared.pointer);
  sqlite.limit(db, LIMIT_PATTERN_LENGTH, patternBytes);
  sqlite.limit(db, LIMIT_LENGTH, handle.options.maxValueBytes);
  hooks.mode = "tenant";
  spend(performance.now() - startedAt);

  if (chunk.status === DONE) {
    prepared.overruns = 0;
    return chunk;
  }
  // An I/O error can end the transaction, and a second run would then be outside it.
  if (wasInTransaction !== handle.inTransaction) throw handle.lastError();
  prepared.runsToSitOut = 2 ** Math.min(prepared.overruns++, 10) - 1;
  return null;
}

function mayRunInline(handle: Handle, prepared: Prepared, { statement }: Call): boolean {
  if (prepared.hasSlowParts || !statement.isReusable) return false;
  if (prepared.runsToSitOut > 0) {
    prepared.runsToSitOut--;
    return false;
  }
  const { kind } = statement;
  // A read after a write may touch the disk, by flushing a full-text index, and interrupting that
  // would roll the whole transaction back.
  if (kind === "read") return prepared.isReadonly && !handle.hasPendingWrites;
  // Ending a write transaction touches the disk.
  if (sqlite.transactionState(handle.db, null) === WRITING) return false;
  return kind === "begin" || kind === "commit" || kind === "rollback";
}
