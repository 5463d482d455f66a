// The lock behind BEGIN IMMEDIATE is a row inside the tenant: unlike a name given to GET_LOCK, no
// other tenant can reach it, and it is released with the transaction.

import type { Cancellation } from "../concurrency/cancellation.ts";
import { ERRNO, hasErrno } from "./errors.ts";
import { backquote } from "./literals.ts";
import { ask } from "./results.ts";
import type { Runner } from "./runner.ts";

/** Begins a transaction that holds the lock, or fails with none open. */
export async function beginWithLock(
  runner: Runner,
  database: string,
  cancellation: Cancellation,
): Promise<void> {
  const table = `${database && `${backquote(database)}.`}_sys_write_lock`;
  // The table is made at first use, and again if the tenant drops or empties it.
  while (!await tryBegin(runner, table, cancellation)) {
    await runner.query(
      `CREATE TABLE IF NOT EXISTS ${table} (id INT PRIMARY KEY) ENGINE = InnoDB`,
      cancellation,
    );
    await runner.query(`INSERT IGNORE INTO ${table} (id) VALUES (1)`, cancellation);
    await runner.query("COMMIT", cancellation);
  }
}

async function tryBegin(
  runner: Runner,
  table: string,
  cancellation: Cancellation,
): Promise<boolean> {
  let isLocked = false;
  await runner.query("START TRANSACTION", cancellation);
  try {
    // A locking read takes no snapshot, so the transaction sees all that the last holder wrote.
    const lock = `SELECT id FROM ${table} WHERE id = 1 FOR UPDATE`;
    isLocked = (await runner.query(lock, cancellation)).rows.length > 0;
  } catch (error) {
    if (!hasErrno(error, ERRNO.unknownTable)) throw error;
  } finally {
    if (!isLocked && !runner.wire.isBroken) await ask(runner.wire, "ROLLBACK");
  }
  return isLocked;
}
