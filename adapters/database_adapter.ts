import type { Backend } from "./backend.ts";
import type { Database } from "./database.ts";
import type { AdapterType } from "./engines.ts";
import { DatabaseError } from "./errors.ts";
import { executeStep, withSession, withTransaction } from "./execute.ts";
import { fromSqlValue, keysOf, toRecords, toSqlValue } from "./host_values.ts";
import { Session } from "./session.ts";
import { asJob, type Step } from "./shared_schema.ts";
import { ResponseBudget } from "./sinks.ts";
import { bindArguments } from "./sql/arguments.ts";
import { parseStatement } from "./sql/statement.ts";
import { ROOT } from "./tenant_id.ts";

/** One statement of a batch. */
export interface Statement {
  sql: string;
  args?: unknown[];
}

/**
 * Runs SQL with `?` placeholders. Rows are objects keyed by column name. Integers are numbers, or
 * bigints where a number would lose digits, and blobs are `Uint8Array`s.
 */
export interface TransactionAdapter {
  /** Runs one statement, and returns its rows. */
  execute<T = unknown>(sql: string, args?: unknown[]): Promise<T[]>;
  /** Runs one statement, and returns its first row or null. */
  executeOne<T = unknown>(sql: string, args?: unknown[]): Promise<T | null>;
}

/** One tenant's database, or an adapter's root. Failures are {@link DatabaseError}s. */
export interface DatabaseAdapter extends TransactionAdapter {
  readonly type: AdapterType;
  /** Null for the root. */
  readonly tenantId: string | null;
  /** Runs the statements in one transaction: all, or none. */
  batch(statements: Statement[]): Promise<void>;
  /** Runs `fn` in a write transaction, which commits when `fn` resolves and rolls back if it throws. */
  transaction<T>(fn: (tx: TransactionAdapter) => Promise<T>): Promise<T>;
  /** Another tenant on the same adapter. Throws if it does not exist. */
  getTenant(tenantId: string): Promise<DatabaseAdapter>;
  /** Does nothing if the tenant exists. */
  createTenant(tenantId: string): Promise<void>;
  /** Deletes the tenant and all its data. Does nothing if it does not exist. */
  deleteTenant(tenantId: string): Promise<void>;
  /** `"default"`, then the tenants by name. */
  listTenants(): Promise<string[]>;
  /** Closes this database's idle connections. A later call opens new ones. */
  close(): Promise<void>;
  /** The engine's own handle, outside Switchyard's pool and limits. See the API reference. */
  getRawClient(): unknown;
}

/** The public face of one database. It looks the tenant up for each call, so it is never stale. */
export function createDatabaseAdapter(backend: Backend, id: string): DatabaseAdapter {
  const openSession = async (): Promise<Session> => new Session(await backend.database(id), "rw");

  async function transaction<T>(fn: (tx: TransactionAdapter) => Promise<T>): Promise<T> {
    const session = await openSession();
    return withTransaction(session, "write", () => fn(transactionOn(session)));
  }

  return {
    type: backend.type as AdapterType,
    tenantId: id === ROOT ? null : id,
    ...executing(async (sql, args) => {
      const session = await openSession();
      return withSession(session, () => executeForHost(session, sql, args));
    }),
    transaction,
    async batch(statements) {
      const session = await openSession();
      const steps = (): Step[] => statements.map((one) => toStep(session.database, one));
      if (await asJob(session, steps)) return;
      await withTransaction(session, "write", async () => {
        for (const { sql, args } of statements) await transactionOn(session).execute(sql, args);
      });
    },
    getTenant: async (tenantId) =>
      createDatabaseAdapter(backend, (await backend.database(tenantId)).id),
    createTenant: (tenantId) => backend.createTenant(tenantId),
    deleteTenant: (tenantId) => backend.deleteTenant(tenantId),
    listTenants: () => backend.listTenants(),
    close: () => backend.engine.pool.closeTenant(id),
    getRawClient: () => backend.engine.rawClient(id),
  };
}

/** A transaction that is open on the session, for a host's code. */
export function transactionOn(session: Session): TransactionAdapter {
  return executing((sql, args) => {
    refuseTransactionControl(session.database, sql);
    return executeForHost(session, sql, args);
  });
}

function executing(run: (sql: string, args: unknown[]) => Promise<unknown[]>): TransactionAdapter {
  return {
    execute: async <T>(sql: string, args: unknown[] = []) => await run(sql, args) as T[],
    executeOne: async <T>(sql: string, args: unknown[] = []) =>
      ((await run(sql, args))[0] ?? null) as T | null,
  };
}

async function executeForHost(session: Session, sql: string, args: unknown[]): Promise<unknown[]> {
  const step = toStep(session.database, { sql, args });
  const { columns, rows } = await executeStep(session, step, new ResponseBudget(session.limits));
  return toRecords(keysOf(columns), rows, fromSqlValue);
}

function toStep({ engine }: Database, { sql, args = [] }: Statement): Step {
  if (!Array.isArray(args)) throw new DatabaseError("ARGS_INVALID", "args must be an array");
  const positional = Array.from(args, (value, at) => toSqlValue(value, `${at + 1}`));
  const statement = parseStatement(sql, engine.dialect, positional.length > 0);
  return { statement, args: bindArguments(statement, { positional, named: [] }) };
}

/** What followed a COMMIT or ROLLBACK would run outside the transaction that the caller trusts. */
function refuseTransactionControl(database: Database, sql: string): void {
  const { kind, verb } = parseStatement(sql, database.engine.dialect, false);
  if (kind === "begin" || kind === "commit" || kind === "rollback") {
    throw new DatabaseError(
      "SQLITE_MISUSE",
      `${verb} is not allowed inside transaction() or batch(): return to commit, throw to roll back`,
    );
  }
}
