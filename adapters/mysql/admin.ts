import { Cancellation } from "../concurrency/cancellation.ts";
import { DatabaseError } from "../errors.ts";
import { describeLimit, type Limits } from "../limits.ts";
import type { Loan, Pool } from "../pool.ts";
import type { MysqlConnection } from "./connection.ts";
import { withLiterals } from "./literals.ts";
import { type AdminQuery, prepareRecords, RECORDS } from "./records.ts";
import { ask } from "./results.ts";
import type { Wire } from "./wire.ts";

/** For a change of tenants, which may wait for locks and remove large tables. */
export const CHANGE_MS = 60_000;
const LOOK_UP_MS = 5000;
/** How long a look-up that was answered before waits for a connection. */
const RECHECK_WAIT_MS = 200;

/** The adapter's own work on its records. It borrows from the pool like any tenant. */
export class Admin {
  readonly #pool: Pool<MysqlConnection>;
  readonly #limits: Limits;
  /** The connections on which the records are known to exist, in a format that is understood. */
  readonly #checked = new WeakSet<Wire>();

  constructor(pool: Pool<MysqlConnection>, limits: Limits) {
    this.#pool = pool;
    this.#limits = limits;
  }

  async change<T>(work: (query: AdminQuery) => Promise<T>): Promise<T> {
    return await this.#spend(await this.#borrow(this.#limits.statementMs), work, CHANGE_MS);
  }

  /**
   * While all connections stay lent, `lastAnswer` stands if there is one. Otherwise the request
   * that would end a transaction could wait for the very connection that it is to free.
   */
  async lookUp<T>(work: (query: AdminQuery) => Promise<T>, lastAnswer?: T): Promise<T> {
    const isRecheck = lastAnswer !== undefined;
    let loan: Loan<MysqlConnection>;
    try {
      loan = await this.#borrow(isRecheck ? RECHECK_WAIT_MS : this.#limits.statementMs);
    } catch (error) {
      const isBusy = error instanceof DatabaseError && error.code === "POOL_TIMEOUT";
      if (isRecheck && isBusy) return lastAnswer;
      throw error;
    }
    return await this.#spend(loan, work, LOOK_UP_MS);
  }

  /** For a caller that has a connection of the adapter's login already. */
  async on<T>(wire: Wire, work: (query: AdminQuery) => Promise<T>, deadlineMs: number): Promise<T> {
    const queryWithin = (ms: number): AdminQuery => (sql, ...args) =>
      ask(wire, withLiterals(sql, args), ms);
    try {
      if (!this.#checked.has(wire)) await prepareRecords(queryWithin(LOOK_UP_MS));
      this.#checked.add(wire);
      return await work(queryWithin(deadlineMs));
    } catch (error) {
      throw asFaultOfEngine(error);
    }
  }

  async #borrow(waitMs: number): Promise<Loan<MysqlConnection>> {
    const cancellation = new Cancellation();
    const timer = setTimeout(() => {
      const message = `All of maxConnections (${this.#pool.size}) stayed in use for longer than ` +
        describeLimit(this.#limits, "statementMs");
      cancellation.cancel(new DatabaseError("POOL_TIMEOUT", message));
    }, waitMs);
    try {
      return await this.#pool.borrow(RECORDS, "rw", cancellation);
    } finally {
      clearTimeout(timer);
    }
  }

  async #spend<T>(
    loan: Loan<MysqlConnection>,
    work: (query: AdminQuery) => Promise<T>,
    deadlineMs: number,
  ): Promise<T> {
    try {
      return await this.on(loan.connection.wire, work, deadlineMs);
    } finally {
      await this.#pool.giveBack(loan);
    }
  }
}

/** The SQL was not the caller's, so its failure is no mistake of theirs. */
function asFaultOfEngine(error: unknown): unknown {
  if (!(error instanceof DatabaseError) || !error.code.startsWith("SQLITE_")) return error;
  const message = `MySQL refused the adapter's own work on its tenants: ${error.message}`;
  return new DatabaseError("ENGINE_UNAVAILABLE", message, { nativeCode: error.nativeCode });
}
