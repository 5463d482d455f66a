import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Connection, Description, Outcome } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { type Control, readControl, refused } from "./control.ts";
import { sqlState } from "./errors.ts";
import { bind, type Plan, Planner, type SchemaVersion } from "./planner.ts";
import { RowStream, toColumns, type TypeNames } from "./row_stream.ts";
import { CLEAR_STATE, OWN_PREPARED_STATEMENTS } from "./state.ts";
import { Transaction } from "./transaction.ts";
import { translate, type Translation } from "./translate.ts";
import type { Wire } from "./wire.ts";

/** The driver keeps the text of its last 2,000 statements, however long, until it is closed. */
const MAX_RETAINED_TEXT = 16 * 1024 * 1024;
/** A prepared statement has been dropped, or its result has changed shape. */
const PREPARE_AGAIN = new Set(["26000", "0A000"]);
/** What a plan made for an earlier schema can cause. */
const MAY_BE_STALE = /^(22|42|23502)/;

const FOREIGN_KEYS_COLUMNS = [{ name: "foreign_keys", decltype: null }];

const NO_CHANGES: Outcome = {
  affectedRows: 0,
  lastInsertRowid: null,
  rowsRead: 0,
  rowsWritten: 0,
  replicationIndex: null,
};

export interface ConnectionOptions {
  lockTable: string;
  schema: SchemaVersion;
  typeNames: TypeNames;
}

export class PostgresConnection implements Connection {
  readonly wire: Wire;
  readonly #options: ConnectionOptions;
  readonly #transaction: Transaction;
  readonly #planner: Planner;
  #hasState = false;
  #mayHaveChangedSchema = false;
  #retainedText = 0;

  constructor(wire: Wire, options: ConnectionOptions) {
    this.wire = wire;
    this.#options = options;
    this.#transaction = new Transaction(wire, options.lockTable);
    this.#planner = new Planner(wire, this.#transaction, options.schema);
  }

  get inTransaction(): boolean {
    return this.#transaction.isOpen;
  }

  get hasState(): boolean {
    return this.#hasState;
  }

  get isBroken(): boolean {
    return this.wire.isBroken;
  }

  get isWorn(): boolean {
    return this.wire.isWorn;
  }

  onBroken(listener: () => void): void {
    this.wire.onBroken = listener;
  }

  async run(call: Call): Promise<Outcome> {
    const { statement } = call;
    const control = readControl(statement);
    if (statement.kind === "other") this.#mayHaveChangedSchema = true;
    try {
      return await (control ? this.#steer(control, call) : this.#execute(call));
    } finally {
      if (this.#mayHaveChangedSchema && (control || statement.kind === "other")) {
        this.#noteSchemaChange();
      }
      if (this.wire.hasChangedSettings && !this.isBroken) await this.#checkSettings();
      if (!statement.isReusable) this.#retainedText += statement.sql.length;
      if (this.#retainedText > MAX_RETAINED_TEXT && !this.inTransaction && !this.#hasState) {
        await this.close();
      }
    }
  }

  async describe(statement: ParsedStatement, cancellation: Cancellation): Promise<Description> {
    const control = readControl(statement);
    if (control) {
      const isRead = control.action === "foreign keys" && control.isRead;
      const columns = isRead ? FOREIGN_KEYS_COLUMNS : [];
      return { columns, isReadonly: statement.beginMode !== "immediate" };
    }
    const translation = translate(statement);
    const fields = await this.#planner.describe(translation, cancellation);
    return {
      columns: toColumns(fields, this.#options.typeNames),
      isReadonly: !statement.writes && !translation.changesRows,
    };
  }

  async reset(): Promise<boolean> {
    await this.#transaction.rollBack();
    if (this.#retainedText > MAX_RETAINED_TEXT) {
      this.#noteSchemaChange();
      return false;
    }
    if (this.#hasState || this.#mayHaveChangedSchema) this.#noteSchemaChange();
    if (!this.#hasState) return !this.isBroken;
    const [, prepared] = await Promise.all([
      this.wire.script(CLEAR_STATE),
      this.wire.query(OWN_PREPARED_STATEMENTS, []),
    ]);
    this.#hasState = this.wire.hasChangedSettings = false;
    return prepared.length === 0;
  }

  close(): Promise<void> {
    return this.wire.close();
  }

  async #steer(control: Control, call: Call): Promise<Outcome> {
    if (control.action !== "foreign keys") await this.#transaction.steer(control, call);
    else if (control.isRead) {
      // Only a superuser can turn them off, so they are always on.
      call.sink.columns(FOREIGN_KEYS_COLUMNS);
      await call.sink.rows([[1n]]);
      return { ...NO_CHANGES, rowsRead: 1 };
    }
    call.sink.columns([]);
    return NO_CHANGES;
  }

  async #execute(call: Call): Promise<Outcome> {
    const translation = translate(call.statement);
    if (translation.calls.length > 0) this.#checkSequenceReads(translation);
    const plan = this.#planner.cached(translation, call) ??
      await this.#planner.plan(translation, call);
    const wasInTransaction = this.inTransaction;
    const rows = this.#newStream(plan, call);
    try {
      return await this.#executePlan(translation, plan, rows, call);
    } catch (error) {
      const state = sqlState(error);
      const canRepeat = !rows.hasBegun && call.statement.kind !== "other" &&
        wasInTransaction === this.inTransaction && !this.isBroken;
      if (!canRepeat || !(PREPARE_AGAIN.has(state) || MAY_BE_STALE.test(state))) throw error;
      this.#planner.forgetLookUps();
      const fresh = await this.#planner.plan(translation, call);
      const isSame = fresh.text === plan.text && fresh.types.join() === plan.types.join();
      if (isSame && !PREPARE_AGAIN.has(state)) throw error;
      return await this.#executePlan(translation, fresh, this.#newStream(fresh, call), call);
    }
  }

  async #executePlan(
    translation: Translation,
    plan: Plan,
    rows: RowStream,
    call: Call,
  ): Promise<Outcome> {
    const command = bind(plan, call);
    const run = (opening?: string): Promise<number> => rows.run({ ...command, opening }, call);
    const { cancellation, statement, sink } = call;
    const transaction = this.#transaction;
    cancellation.throwIfCancelled();
    if (translation.leavesState || plan.callsStatefulRoutine) this.#hasState = true;
    let count: number;
    if (transaction.isOpen) count = await transaction.guarded(run);
    else if (call.readOnly) count = await transaction.readOnly(run, cancellation);
    else if (translation.returnsChanges && sink.wantsRows) {
      // The sink may yet refuse the rows, and then the write must not stand.
      count = await transaction.atomically(run, cancellation);
    } else count = await run();
    const affectedRows = statement.changesRows ? count : 0;
    return {
      affectedRows,
      lastInsertRowid: rows.lastKey,
      rowsRead: rows.rowCount,
      rowsWritten: affectedRows,
      replicationIndex: null,
    };
  }

  #newStream(plan: Plan, { sink }: Call): RowStream {
    return new RowStream(this.wire, sink, this.#options.typeNames, plan.key !== null);
  }

  /** On a connection that the stream does not hold, they would tell of another stream's insert. */
  #checkSequenceReads({ calls }: Translation): void {
    if (this.inTransaction || this.#hasState || calls.includes("nextval")) return;
    if (!calls.includes("lastval") && !calls.includes("currval")) return;
    throw refused("lastval() and currval() need a transaction here: use last_insert_rowid()");
  }

  /** Other connections see the change when its transaction ends, so that counts as one too. */
  #noteSchemaChange(): void {
    this.#options.schema.number++;
    this.#mayHaveChangedSchema = this.inTransaction;
  }

  /** With another encoding, or with backslash escapes, text would be misread from here on. */
  async #checkSettings(): Promise<void> {
    this.wire.hasChangedSettings = false;
    // A setting that is made inside a transaction may be local to it, but cannot be told apart.
    this.#hasState = true;
    const { client_encoding, standard_conforming_strings } = this.wire.settings;
    if (client_encoding === "UTF8" && standard_conforming_strings === "on") return;
    await this.wire.script("RESET client_encoding; RESET standard_conforming_strings");
    throw new DatabaseError(
      "SQLITE_AUTH",
      "client_encoding and standard_conforming_strings cannot be changed, and have been set back",
    );
  }
}
