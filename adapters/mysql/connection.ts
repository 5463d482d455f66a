import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Connection, Description, Outcome } from "../contract.ts";
import { DISCARD_ROWS } from "../sinks.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { bindSlots } from "./arguments.ts";
import { applySettings, type SessionOptions } from "./connect.ts";
import { DEFINING_VERBS } from "./effects.ts";
import { explainFailure } from "./explain.ts";
import { countInsert, lastOfSeveralKeys } from "./inserts.ts";
import { backquote } from "./literals.ts";
import { checkReadOnly } from "./read_only.ts";
import { ask, ResultReader } from "./results.ts";
import type { Route, Runner } from "./runner.ts";
import { type SchemaChanges, type Shape, Shapes } from "./shapes.ts";
import { ROLLBACK_MS, Transactions } from "./transactions.ts";
import { translate, type Translation } from "./translator.ts";
import { columnOf } from "./values.ts";
import type { Wire } from "./wire.ts";

const SESSION_STATE_CHANGED = 0x4000;
const SETS_SQL_MODE = /\bsql_mode\s*:?=/i;

export interface ConnectionOptions extends SessionOptions {
  /** Whether the login is a tenant's, whose rights the server enforces, or the adapter's. */
  hasOwnLogin: boolean;
  schemaChanges: SchemaChanges;
}

export class MysqlConnection implements Connection {
  readonly wire: Wire;
  readonly #runner: Runner;
  readonly #options: ConnectionOptions;
  readonly #transactions: Transactions;
  readonly #shapes: Shapes;
  #hasSessionState = false;

  constructor(runner: Runner, options: ConnectionOptions) {
    this.wire = runner.wire;
    this.#runner = runner;
    this.#options = options;
    this.#transactions = new Transactions(runner, options);
    this.#shapes = new Shapes(runner, options.schemaChanges);
  }

  get inTransaction(): boolean {
    return this.#transactions.isOpen;
  }

  get hasState(): boolean {
    return this.#hasSessionState || !this.#transactions.enforcesForeignKeys;
  }

  get isBroken(): boolean {
    return this.wire.isBroken;
  }

  onBroken(listener: () => void): void {
    this.wire.onBroken = listener;
  }

  async run(call: Call): Promise<Outcome> {
    const translation = translate(call.statement);
    if (call.readOnly) checkReadOnly(call.statement, translation, this.#options);
    const wasInTransaction = this.inTransaction;
    try {
      if (!translation.control) return await this.#execute(call, translation);
      call.sink.columns([]);
      await this.#transactions.steer(translation.control, call.cancellation);
      return outcome(0, 0, null);
    } catch (error) {
      await this.#refreshStatus();
      const endedTransaction = wasInTransaction && !this.inTransaction;
      throw explainFailure(error, call, translation, endedTransaction, this.isBroken);
    } finally {
      this.#transactions.update();
      if (call.statement.kind === "other") this.#shapes.noteChange();
    }
  }

  async describe(statement: ParsedStatement, cancellation: Cancellation): Promise<Description> {
    const { sql, control } = translate(statement);
    try {
      const fields = control ? [] : await this.#runner.describe(sql, cancellation);
      const isReadonly = !statement.writes && statement.beginMode !== "immediate";
      return { columns: fields.map(columnOf), isReadonly };
    } catch (error) {
      await this.#refreshStatus();
      throw error;
    }
  }

  async reset(): Promise<boolean> {
    const { wire } = this;
    if (this.hasState) {
      // Even a connection that is then closed must free its locks before the next borrower comes.
      this.#runner.forgetPrepared();
      await wire.within(ROLLBACK_MS, wire.reset());
      // A reset keeps the role, and only a tenant's login is sure to have none.
      if (!this.#options.hasOwnLogin) return false;
      await applySettings(wire, this.#options);
      await ask(wire, `USE ${backquote(this.#options.database)}`);
      this.#shapes.noteChange();
      this.#hasSessionState = false;
      this.#transactions.enforcesForeignKeys = true;
    } else await ask(wire, "ROLLBACK", ROLLBACK_MS);
    this.#transactions.update();
    return true;
  }

  close(): Promise<void> {
    return this.wire.close();
  }

  async #execute(call: Call, translation: Translation): Promise<Outcome> {
    const { statement, sink, cancellation } = call;
    const { insert, returnsRows } = translation;
    const values = await bindSlots(translation, call, this.#shapes);
    let { sql } = translation;
    // These have taken effect once the server says so, and nothing may fail them afterwards.
    const isFinal = statement.changesRows ? !returnsRows : DEFINING_VERBS.has(statement.verb);
    if (isFinal) sink.columns([]);
    const reader = new ResultReader(this.wire, isFinal ? DISCARD_ROWS : sink, cancellation);

    const shape = insert && await this.#shapes.of(insert.table.sql, cancellation);
    if (shape && shape.key >= 0) {
      // With RETURNING the server reports no key, so it is asked for as one more column.
      if (returnsRows) sql += `, ${backquote(shape.names[shape.key])}`;
      else if (!insert.listsRows) await this.#runner.query("DO LAST_INSERT_ID(0)", cancellation);
      reader.hidesLastColumn = returnsRows;
    }

    const isSetting = translation.leavesState && statement.kind === "other";
    const work = async (): Promise<void> => {
      try {
        await this.#runner.run(sql, values, routeOf(call, translation), reader, cancellation);
        if (this.wire.status & SESSION_STATE_CHANGED) this.#hasSessionState = true;
        if (isSetting && SETS_SQL_MODE.test(sql)) this.wire.hasStandardStrings = false;
      } finally {
        if (translation.leavesState && !this.isBroken) this.#hasSessionState = true;
        if (isSetting) this.#runner.forgetPrepared();
      }
      if (!isFinal) await reader.finish();
    };
    await (returnsRows ? this.#transactions.revocably(work, cancellation) : work());
    return statement.changesRows
      ? await this.#outcomeOfWrite(call, translation, reader, shape)
      : outcome(0, reader.rowCount, null);
  }

  async #outcomeOfWrite(
    call: Call,
    { insert, setsLastKey }: Translation,
    { lastSummary: summary, rowCount, lastHiddenValue }: ResultReader,
    shape: Shape | null,
  ): Promise<Outcome> {
    if (!summary) {
      return outcome(
        rowCount,
        rowCount,
        typeof lastHiddenValue === "bigint" ? lastHiddenValue : null,
      );
    }
    const reported = BigInt(summary.insertId) || null;
    if (!insert || !shape) return outcome(summary.affectedRows, 0, setsLastKey ? reported : null);
    const { matched, inserted } = countInsert(insert, summary);
    if (reported === null || inserted <= 1 || setsLastKey) {
      return outcome(matched, 0, inserted > 0 || setsLastKey ? reported : null);
    }
    const key = await lastOfSeveralKeys(this.wire, call, insert, shape, reported, inserted);
    return outcome(matched, 0, key);
  }

  /** An error does not say whether the transaction outlived it, but the next reply does. */
  async #refreshStatus(): Promise<void> {
    await ask(this.wire, "DO 0").catch((error) => this.wire.destroy(error));
    if (!this.isBroken && this.wire.status & SESSION_STATE_CHANGED) this.#hasSessionState = true;
    this.#transactions.update();
  }
}

function routeOf({ statement, sink }: Call, { slots }: Translation): Route {
  const isQuery = statement.kind === "read" || statement.changesRows;
  if (isQuery && statement.isReusable) return "cached";
  // As text, a FLOAT comes with only six digits.
  return slots.length > 0 || (statement.kind === "read" && sink.wantsRows) ? "once" : "text";
}

function outcome(affectedRows: number, rowsRead: number, lastInsertRowid: bigint | null): Outcome {
  const rowsWritten = affectedRows;
  return { affectedRows, lastInsertRowid, rowsRead, rowsWritten, replicationIndex: null };
}
