import { setTimeout as sleep } from "node:timers/promises";
import { Cancellation } from "../concurrency/cancellation.ts";
import { FairShare } from "../concurrency/fair_share.ts";
import { DatabaseError } from "../errors.ts";
import { isLockHeldElsewhere, sqliteError } from "./errors.ts";
import { setGivingWay } from "./giving_way.ts";
import { Hooks } from "./hooks.ts";
import { configure, fromCString, OK, sqlite, toCString } from "./library.ts";

const OPEN_READONLY = 0x1, OPEN_READWRITE = 0x2, OPEN_NOMUTEX = 0x8000;
const DEFENSIVE = 1010, QUOTED_STRINGS_IN_DML = 1013, QUOTED_STRINGS_IN_DDL = 1014;
export const LIMIT_LENGTH = 0;

const OPEN_TIMEOUT_MS = 5000;

/** Deno's blocking pool has 32 threads for the whole process; the rest are left for files. */
const threads = new FairShare(24, 8);

// Reading the schema is part of opening, so that it never happens on the event loop.
const READ_SCHEMA = "SELECT 1 FROM sqlite_schema LIMIT 0";
// WalSync, not SQLite, syncs commits, so that waiting writers can share one sync. A checkpoint holds
// up every writer for two syncs, so it comes every 16 MB rather than every 4.
const SETUP = `PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -16384;
  PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 67108864; ${READ_SCHEMA}`;

const stopAtRow = new Deno.UnsafeCallback(
  { parameters: ["pointer", "i32", "pointer", "pointer"], result: "i32" },
  () => 1,
);

export interface HandleOptions {
  path: string;
  readOnly: boolean;
  /** The largest value or row that SQLite will make or read. */
  maxValueBytes: number;
}

/** An open `sqlite3*`, and the ways to call it off the event loop. */
export class Handle {
  readonly hooks: Hooks;
  /** Whether the open transaction has run anything that may have written. */
  hasPendingWrites = false;

  private constructor(readonly db: Deno.PointerValue, readonly options: HandleOptions) {
    this.hooks = new Hooks(db);
    sqlite.limit(db, LIMIT_LENGTH, options.maxValueBytes);
    this.defend(true);
    // Otherwise a misspelt "column" would silently be a string.
    configure(db, QUOTED_STRINGS_IN_DML, 0);
    configure(db, QUOTED_STRINGS_IN_DDL, 0);
  }

  /** Opens a file that exists. */
  static async open(options: HandleOptions): Promise<Handle> {
    const address = new BigUint64Array(1);
    const flags = (options.readOnly ? OPEN_READONLY : OPEN_READWRITE) | OPEN_NOMUTEX;
    const code = await sqlite.openOnThread(toCString(options.path), address, flags, null);
    const db = Deno.UnsafePointer.create(address[0]);
    if (code !== OK) {
      await sqlite.closeOnThread(db);
      throw sqliteError(code, "unable to open the database file");
    }
    const handle = new Handle(db, options);
    const cancellation = new Cancellation();
    const timer = setTimeout(
      () => cancellation.cancel(new DatabaseError("SQLITE_BUSY", "The database stayed locked")),
      OPEN_TIMEOUT_MS,
    );
    try {
      const sql = options.readOnly ? SETUP : `PRAGMA journal_mode = WAL; ${SETUP}`;
      await handle.whenUnlocked(cancellation, () => handle.execAsServer(sql));
      return handle;
    } catch (error) {
      await handle.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  get inTransaction(): boolean {
    return sqlite.isAutocommit(this.db) === 0;
  }

  /** Whether SQL is kept from the tables behind virtual ones. */
  defend(isOn: boolean): void {
    configure(this.db, DEFENSIVE, isOn ? 1 : 0);
  }

  /** The error of the call that has just failed. */
  lastError(): DatabaseError {
    const { refusal } = this.hooks;
    this.hooks.refusal = null;
    if (refusal !== null) return sqliteError(23, `not authorized: ${refusal}`);
    return sqliteError(sqlite.errorCode(this.db), fromCString(sqlite.errorMessage(this.db))!);
  }

  /** Runs SQL of our own, which ends soon and so needs neither a share of threads nor a stop. */
  async execAsServer(sql: string): Promise<void> {
    const { mode } = this.hooks;
    this.hooks.mode = "server";
    const code = await sqlite.execOnThread(this.db, toCString(sql), null, null, null);
    this.hooks.mode = mode;
    if (code !== OK) throw this.lastError();
  }

  /** False only if a query of our own surely gives no row. */
  async mayGiveRows(sql: string): Promise<boolean> {
    this.hooks.mode = "server";
    const code = await sqlite.execOnThread(this.db, toCString(sql), stopAtRow.pointer, null, null);
    this.hooks.mode = "tenant";
    return code !== OK;
  }

  /** Compiling trusts the schema that was last read, which another connection may have changed. */
  refreshSchema(): Promise<void> {
    return this.execAsServer(READ_SCHEMA);
  }

  /** Makes a call on another thread, within the tenant's share, and interrupts it when cancelled. */
  async onThread<T>(cancellation: Cancellation, start: () => Promise<T>): Promise<T> {
    const tenant = this.options.path;
    cancellation.throwIfCancelled();
    if (!threads.tryTake(tenant)) await threads.take(tenant, cancellation);
    let repeating: ReturnType<typeof setInterval> | undefined;
    const stopListening = cancellation.onCancel(() => {
      sqlite.interrupt(this.db);
      // An interrupt that comes before the thread has begun is forgotten.
      repeating = setInterval(() => sqlite.interrupt(this.db), 2);
    });
    const givesWay = threads.heldBy(tenant) > 1 && threads.held >= navigator.hardwareConcurrency;
    if (givesWay) setGivingWay(this.db, true);
    try {
      return await start();
    } finally {
      if (givesWay) setGivingWay(this.db, false);
      stopListening();
      clearInterval(repeating);
      threads.give(tenant);
    }
  }

  /**
   * Repeats `attempt` while another process holds the file's lock. Writers of this process have
   * queued before they get here. SQLite's own busy handler would hold a thread, deaf to interrupts.
   */
  async whenUnlocked<T>(cancellation: Cancellation, attempt: () => Promise<T>): Promise<T> {
    for (let delayMs = 1;; delayMs = Math.min(delayMs * 2, 50)) {
      try {
        return await attempt();
      } catch (error) {
        if (!isLockHeldElsewhere(error)) throw error;
        await sleep(delayMs);
        const { reason } = cancellation;
        if (reason) throw reason.code === "SQLITE_INTERRUPT" ? error : reason;
      }
    }
  }

  /** Its statements must be finalized first. The last to close a file checkpoints it. */
  async close(): Promise<void> {
    this.hooks.mode = "server";
    await sqlite.closeOnThread(this.db);
    this.hooks.dispose();
  }
}
