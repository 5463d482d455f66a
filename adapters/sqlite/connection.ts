import { LRUCache } from "lru-cache";
import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Connection, Description, Outcome } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { toSqlite } from "./dialect.ts";
import { sqliteError, withDialectHint } from "./errors.ts";
import type { Handle } from "./handle.ts";
import { configure, OK, sqlite } from "./library.ts";
import { Prepared } from "./prepared.ts";
import type { RowWorkers } from "./row_workers.ts";
import { tryRunInline } from "./run_inline.ts";
import { runOnThread } from "./run_on_thread.ts";
import { bindAll } from "./values.ts";

const CACHED_STATEMENTS = 128;
const FOREIGN_KEYS = 1002;
const READONLY = 8;

const TEMPORARY_OBJECTS =
  "SELECT 1 FROM sqlite_temp_schema WHERE name NOT LIKE 'sqlite!_%' ESCAPE '!' LIMIT 1";

export class SqliteConnection implements Connection {
  readonly isBroken = false;
  readonly #handle: Handle;
  readonly #workers: RowWorkers;
  readonly #cache = new LRUCache<string, Prepared>({
    max: CACHED_STATEMENTS,
    dispose: (prepared) => prepared.finalize(),
  });
  #enforcesForeignKeys = true;
  #mayHaveTemporaryObjects = false;
  // Asking SQLite is not safe while another thread uses the connection, so the answer is kept.
  #inTransaction = false;

  constructor(handle: Handle, workers: RowWorkers) {
    this.#handle = handle;
    this.#workers = workers;
  }

  get inTransaction(): boolean {
    return this.#inTransaction;
  }

  get hasState(): boolean {
    return this.#handle.hooks.hasChangedSettings || !this.#enforcesForeignKeys ||
      this.#mayHaveTemporaryObjects;
  }

  async run(call: Call): Promise<Outcome> {
    const { statement, sink } = call;
    const handle = this.#handle;
    const isCached = isWorthCaching(statement);
    let prepared = isCached ? this.#cache.get(statement.sql) : undefined;
    try {
      if (call.isRestoring) handle.defend(false);
      if (!prepared) {
        prepared = await this.#compile(statement, call.cancellation);
        if (isCached) this.#cache.set(statement.sql, prepared);
      }
      this.#setUp(prepared, call);
      const chunk = tryRunInline(handle, prepared, call);
      if (!chunk) {
        // Even a query can write: FTS3's optimize() does. Those never run on the event loop.
        const isPlainRead = statement.kind === "read" && !prepared.hasSlowParts;
        if (!isPlainRead && statement.kind !== "begin") handle.hasPendingWrites = true;
        if (statement.verb === "VACUUM") handle.hooks.mode = "vacuum";
        return this.#outcome(statement, await runOnThread(handle, prepared, call, this.#workers));
      }
      sink.columns(prepared.columns);
      const wait = chunk.rows.length > 0 && sink.rows(chunk.rows);
      if (wait) await wait;
      return this.#outcome(statement, chunk.rowCount);
    } finally {
      handle.hooks.mode = "tenant";
      if (call.isRestoring) handle.defend(true);
      if (!isCached) prepared?.finalize();
      else if (prepared && call.args.length > 0) sqlite.clearBindings(prepared.pointer);
      this.#inTransaction = handle.inTransaction;
      if (!this.#inTransaction) handle.hasPendingWrites = false;
      if (!isCached || this.#mayHaveTemporaryObjects) await this.#noteState(statement);
    }
  }

  async describe(statement: ParsedStatement, cancellation: Cancellation): Promise<Description> {
    const handle = this.#handle;
    handle.hooks.mode = "describe";
    try {
      await handle.whenUnlocked(cancellation, () => handle.refreshSchema());
      const prepared = await this.#compile(statement, cancellation);
      const { columns, isReadonly } = prepared;
      prepared.finalize();
      return { columns, isReadonly };
    } finally {
      handle.hooks.mode = "tenant";
    }
  }

  async reset(): Promise<boolean> {
    if (this.hasState) return false;
    await this.#handle.execAsServer("ROLLBACK");
    this.#inTransaction = this.#handle.hasPendingWrites = false;
    return true;
  }

  close(): Promise<void> {
    this.#cache.clear();
    return this.#handle.close();
  }

  #compile(statement: ParsedStatement, cancellation: Cancellation): Promise<Prepared> {
    const handle = this.#handle;
    const compile = (): Promise<Prepared> =>
      Prepared.compile(handle, toSqlite(statement), cancellation);
    return handle.whenUnlocked(cancellation, async () => {
      // A plan is shown without being run, and only running notices a changed schema.
      if (statement.verb === "EXPLAIN") await handle.refreshSchema();
      try {
        return await compile();
      } catch (error) {
        if (!(error instanceof DatabaseError) || error.code !== "SQLITE_ERROR") throw error;
        // SQLite looks for a changed schema after some errors, but not after a wrong column count.
        await handle.refreshSchema();
        return await compile().catch((error) => {
          throw withDialectHint(error, statement);
        });
      }
    });
  }

  #setUp(prepared: Prepared, { statement, args, readOnly, counters }: Call): void {
    const { db, hooks } = this.#handle;
    if (readOnly && !prepared.isReadonly && statement.verb !== "EXPLAIN") {
      throw sqliteError(READONLY, "attempt to write a readonly database");
    }
    if (sqlite.parameterCount(prepared.pointer) !== args.length) {
      throw new DatabaseError(
        "ARGS_INVALID",
        "The statement has a parameter of a form that cannot be bound: use ?, ?1, :a, @a or $a",
      );
    }
    if (bindAll(prepared.pointer, args) !== OK) throw this.#handle.lastError();
    sqlite.setLastInsertRowid(db, counters.lastInsertRowid);
    hooks.counters = counters;
    hooks.totalChangesAtStart = sqlite.totalChanges(db);
  }

  #outcome(statement: ParsedStatement, rowsRead: number): Outcome {
    const { db, hooks } = this.#handle;
    const { changesRows, kind } = statement;
    return {
      affectedRows: changesRows ? Number(sqlite.changes(db)) : 0,
      lastInsertRowid: kind === "insert" ? sqlite.lastInsertRowid(db) : null,
      rowsRead,
      rowsWritten: changesRows ? Number(sqlite.totalChanges(db) - hooks.totalChangesAtStart) : 0,
      replicationIndex: null,
    };
  }

  async #noteState(statement: ParsedStatement): Promise<void> {
    const handle = this.#handle;
    this.#enforcesForeignKeys = configure(handle.db, FOREIGN_KEYS, -1);
    if (statement.kind === "read" || statement.changesRows) return;
    if (statement.verb === "CREATE" && /temp/i.test(statement.sql)) {
      this.#mayHaveTemporaryObjects = true;
    }
    // Inside a transaction a dropped table may yet come back.
    if (this.#mayHaveTemporaryObjects && !this.#inTransaction) {
      this.#mayHaveTemporaryObjects = await handle.mayGiveRows(TEMPORARY_OBJECTS);
    }
  }
}

/** A pragma acts as it is compiled, and DDL is not sent twice. */
function isWorthCaching({ isReusable, kind, verb }: ParsedStatement): boolean {
  return isReusable && kind !== "pragma" && kind !== "other" && verb !== "EXPLAIN";
}
