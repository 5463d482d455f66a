import type { TableSchema } from "../../adapters/contract.ts";
import { excerpt } from "../../adapters/errors.ts";
import { queryOn } from "../../adapters/execute.ts";
import { cachedSchema } from "../../adapters/schema_cache.ts";
import type { Session } from "../../adapters/session.ts";
import type { Idioms } from "../../adapters/sql/idioms.ts";
import type { Plan } from "../../adapters/sql/plan.ts";
import type { Config } from "../config.ts";
import { Runner } from "../data/runner.ts";
import type { Admission } from "./access/admission.ts";
import type { Caller } from "./access/caller.ts";
import { Failure, toFailure } from "./errors.ts";
import { Table } from "./plan/table.ts";

/** What an action gave. Its numbers may be raw JSON, which keeps their digits. */
export interface Outcome {
  data: unknown;
  meta?: Record<string, unknown>;
  /** Rows that it read or changed. */
  dbRows?: number;
}

/** A call that has been checked against the schema, and has not run. */
export interface Planned {
  /** The main statement, which `dryRun` shows. */
  statement?: Plan | string;
  /** It cannot run inside a transaction. */
  commitsItself?: boolean;
  run(): Outcome | Promise<Outcome>;
}

/** What one request's actions work with. */
export class Context {
  readonly caller: Caller;
  readonly idioms: Idioms;
  readonly runner: Runner;
  /** Whether a schema has been used that was read before the request came. */
  hasUsedOldSchema = false;
  /** The table that was last looked up. */
  lastTable: TableSchema | undefined;
  readonly #readInTransaction = new Map<string, TableSchema | null>();

  /** With `trustsCache`, a schema that another program has since changed may be used. */
  constructor(
    readonly admission: Admission,
    readonly session: Session,
    readonly config: Config,
    /** The caller's own token. */
    readonly bearer: string,
    readonly trustsCache: boolean,
    readonly startedAt: number,
  ) {
    this.caller = admission.caller;
    this.idioms = session.database.engine.idioms;
    this.runner = new Runner(session);
  }

  /** `name` is as the payload has it. */
  async table(name: string, { isFresh = false } = {}): Promise<Table> {
    const schema = await this.findTable(this.caller.tableName(name), isFresh);
    if (schema) return new Table(this.lastTable = schema, this.caller, this.idioms);
    throw new Failure("ERR_TABLE_NOT_FOUND", `There is no table ${excerpt(name)}`, {
      field: "table",
    });
  }

  /** By exactly that whole name. */
  async findTable(name: string, isFresh = true): Promise<TableSchema | null> {
    const { session } = this;
    const { database, access } = session;
    // The cache would need a second connection, and would not see this transaction's changes.
    if (isFresh || session.inTransaction) {
      const known = isFresh ? undefined : this.#readInTransaction.get(name);
      const found = known ?? await database.engine.catalog.table(queryOn(session), name);
      if (isFresh) this.#readInTransaction.clear();
      else this.#readInTransaction.set(name, found);
      return found?.name === name ? found : null;
    }
    const since = this.trustsCache ? undefined : this.startedAt;
    const { tables, loadedAt } = await cachedSchema({
      database,
      access,
      name: undefined,
      table: name,
    }, since);
    this.hasUsedOldSchema ||= loadedAt < this.startedAt;
    return tables.get(name) ?? null;
  }

  /** The tables and views that the caller may use. */
  async listTables(): Promise<{ name: string; type: "table" | "view" }[]> {
    const all = await this.session.database.engine.catalog.tables(queryOn(this.session));
    return all.filter(({ name }) => this.caller.mayUse(name));
  }

  explainFailure(thrown: unknown): Failure {
    return toFailure(thrown, {
      idioms: this.idioms,
      table: this.lastTable,
      seesAll: !this.caller.app,
    });
  }
}
