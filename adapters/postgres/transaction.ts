// Makes PostgreSQL's transactions behave as SQLite's do.

import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { quoteName } from "../sql/dialect.ts";
import { type Control, refused } from "./control.ts";
import { sqlState } from "./errors.ts";
import type { Wire } from "./wire.ts";

/** The savepoint that lets one statement fail alone. A client's names are in lower case. */
const GUARD = '"Statement"';
/** After a deadlock or a serialization failure, only a new transaction can help. */
const ENDS_TRANSACTION = new Set(["40001", "40P01"]);
const DIVISION_BY_ZERO = "22012";

/**
 * A read-only transaction can still write large objects, and before version 16 a statement can
 * make it writable. But any write takes a transaction id, which makes this fail. Held cursors go
 * first, since they would run during the commit.
 */
const CHECK_UNWRITTEN = `CLOSE ALL; SELECT 1 OPERATOR(pg_catalog./)
  (pg_catalog.txid_current_if_assigned() IS NULL)::pg_catalog.int4`;

export class Transaction {
  readonly #wire: Wire;
  /** The table whose lock `BEGIN IMMEDIATE` takes. */
  readonly #lockTable: string;
  /** Whether the guard is the newest savepoint. It is released only when the next one is set. */
  #hasGuard = false;
  #savepoints: string[] = [];
  #beganWithSavepoint = false;
  /** Whether the client has a transaction. It stays as it was when the connection dies. */
  isOpen = false;

  constructor(wire: Wire, lockTable: string) {
    this.#wire = wire;
    this.#lockTable = lockTable;
  }

  /** Runs `work` so that its failure leaves an open transaction as it was. */
  guarded<T>(work: () => Promise<T>): Promise<T> {
    return this.isOpen ? this.#underGuard(work) : work();
  }

  /** Outside a transaction: commits only if all of `work` succeeds. */
  atomically<T>(work: (opening: string) => Promise<T>, cancellation: Cancellation): Promise<T> {
    return this.#orRollBack(async () => {
      const result = await work("BEGIN");
      cancellation.throwIfCancelled();
      await this.#wire.script("COMMIT", cancellation);
      return result;
    });
  }

  /** Outside a transaction: lets no write of `work` last. It takes no more round trips. */
  readOnly<T>(work: (opening: string) => Promise<T>, cancellation: Cancellation): Promise<T> {
    return this.#orRollBack(async () => {
      const [result, commit] = await Promise.allSettled([
        work("BEGIN READ ONLY"),
        this.#commitUnwritten("; COMMIT", cancellation),
      ]);
      if (result.status === "rejected") throw result.reason;
      if (commit.status === "rejected") throw commit.reason;
      return result.value;
    });
  }

  async steer(control: Exclude<Control, { action: "foreign keys" }>, call: Call): Promise<void> {
    switch (control.action) {
      case "begin":
        if (this.isOpen) throw refused("cannot start a transaction within a transaction");
        return await this.#begin(control.text, call);
      case "commit":
      case "rollback":
        if (!this.isOpen) throw refused(`cannot ${control.action} - no transaction is active`);
        return await this.#end(control.action, control.text, call);
      case "savepoint":
        return await this.#setSavepoint(control.name, call);
      case "release":
      case "rollback to":
        return await this.#returnToSavepoint(control.action, control.name, call);
      case "set transaction":
        return await this.#setMode(call);
    }
  }

  /** Leaves the connection outside any transaction, or else closed. */
  async rollBack(): Promise<void> {
    if (this.#wire.inTransaction && !this.#wire.isBroken) {
      await this.#wire.script("ROLLBACK").catch(() => this.#wire.close());
    }
    this.#noteBoundary();
  }

  async #begin(text: string | null, call: Call): Promise<void> {
    const { statement: { beginMode }, readOnly, cancellation } = call;
    if (beginMode === "immediate" && readOnly) throw readOnlyError();
    await this.#orRollBack(async () => {
      if (text !== null) {
        await this.#wire.query(text, [], cancellation);
        if (readOnly) await this.#wire.script("SET TRANSACTION READ ONLY", cancellation);
      } else if (beginMode === "immediate") {
        // The mode conflicts with itself, and with nothing that a reader can take.
        const lock = `LOCK ${this.#lockTable} IN SHARE UPDATE EXCLUSIVE MODE`;
        await this.#wire.script(`BEGIN ISOLATION LEVEL READ COMMITTED; ${lock}`, cancellation);
      } else {
        const mode = readOnly ? " ISOLATION LEVEL REPEATABLE READ READ ONLY" : "";
        await this.#wire.script(`BEGIN${mode}`, cancellation);
      }
    });
    this.#noteBoundary();
  }

  async #end(action: "commit" | "rollback", text: string | null, call: Call): Promise<void> {
    const { readOnly, cancellation } = call;
    // Text that does not compile must leave the transaction as it is.
    if (text !== null) await this.guarded(() => this.#wire.describe(text, [], cancellation));
    await this.#orRollBack(async () => {
      if (action === "commit" && readOnly) await this.#commitUnwritten("", cancellation);
      await this.#wire.query(text ?? action, [], cancellation);
    });
    this.#noteBoundary();
  }

  async #setSavepoint(name: string, call: Call): Promise<void> {
    if (!this.isOpen) {
      await this.#begin(null, call);
      this.#beganWithSavepoint = true;
    }
    await this.#unguarded(`SAVEPOINT ${quoteName(name)}`, call);
    this.#savepoints.push(name);
  }

  async #returnToSavepoint(
    action: "release" | "rollback to",
    name: string,
    call: Call,
  ): Promise<void> {
    const at = this.#savepoints.lastIndexOf(name);
    if (at < 0) throw refused(`no such savepoint: ${name}`);
    if (action === "release" && at === 0 && this.#beganWithSavepoint) {
      return await this.#end("commit", null, call);
    }
    await this.#unguarded(`${action} SAVEPOINT ${quoteName(name)}`, call);
    this.#savepoints.length = action === "release" ? at : at + 1;
  }

  /** Under a savepoint the mode cannot change, which is just what a read-only caller needs. */
  async #setMode(call: Call): Promise<void> {
    const { statement, readOnly, cancellation } = call;
    const set = (): Promise<unknown> => this.#wire.query(statement.sql, [], cancellation);
    if (readOnly || !this.isOpen || this.#hasGuard) await this.guarded(set);
    else await this.#orRollBack(set);
  }

  #unguarded(sql: string, { cancellation }: Call): Promise<void> {
    const text = this.#hasGuard ? `RELEASE ${GUARD}; ${sql}` : sql;
    this.#hasGuard = false;
    return this.#orRollBack(() => this.#wire.script(text, cancellation));
  }

  async #underGuard<T>(work: () => Promise<T>): Promise<T> {
    const release = this.#hasGuard ? `RELEASE ${GUARD}; ` : "";
    this.#hasGuard = true;
    const isSet = this.#wire.script(`${release}SAVEPOINT ${GUARD}`).then(() => true, () => false);
    try {
      return await work();
    } catch (error) {
      // Without a new guard, going back to the old one would undo the statement before this one.
      if (!await isSet || ENDS_TRANSACTION.has(sqlState(error))) await this.rollBack();
      else await this.#orRollBack(() => this.#wire.script(`ROLLBACK TO ${GUARD}`)).catch(() => {});
      throw error;
    }
  }

  async #orRollBack<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      await this.rollBack();
      throw error;
    }
  }

  async #commitUnwritten(commit: string, cancellation: Cancellation): Promise<void> {
    try {
      await this.#wire.script(CHECK_UNWRITTEN + commit, cancellation);
    } catch (error) {
      throw sqlState(error) === DIVISION_BY_ZERO ? readOnlyError() : error;
    }
  }

  #noteBoundary(): void {
    if (!this.#wire.isBroken) this.isOpen = this.#wire.inTransaction;
    this.#hasGuard = this.#beganWithSavepoint = false;
    this.#savepoints = [];
  }
}

function readOnlyError(): DatabaseError {
  return new DatabaseError("SQLITE_READONLY", "cannot write in a read-only transaction", {
    extendedCode: "SQLITE_READONLY",
    nativeCode: "25006",
  });
}
