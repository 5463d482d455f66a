import { LRUCache } from "lru-cache";
import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Row } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { describeLimit, type Limits } from "../limits.ts";
import type { Pool } from "../pool.ts";
import type { PostgresConnection } from "./connection.ts";
import { withDeadline } from "./deadline.ts";
import { RECORDS } from "./records.ts";
import type { Wire } from "./wire.ts";

/** How long a look-up waits for a connection before it settles for its last answer. */
const PATIENCE_MS = 250;
/** A low `statementMs` is meant for tenants' statements, not for making and deleting tenants. */
const MIN_WORK_MS = 30_000;
const LOOK_UP_MS = 5000;
const REMEMBERED_ANSWERS = 100_000;

/** The adapter's own login, for one piece of work with one deadline. */
export class AdminSession {
  constructor(readonly wire: Wire, readonly deadline: Cancellation) {}

  query(sql: string, ...args: string[]): Promise<Row[]> {
    return this.wire.query(sql, args, this.deadline);
  }

  /** The first column of each row. */
  async texts(sql: string, ...args: string[]): Promise<string[]> {
    return (await this.query(sql, ...args)).map(([value]) => String(value));
  }

  script(sql: string): Promise<void> {
    return this.wire.script(sql, this.deadline);
  }

  /** In it, no name resolves to something that a tenant could have made. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    try {
      await this.script(
        "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL search_path = pg_catalog, pg_temp",
      );
      const result = await work();
      await this.script("COMMIT");
      return result;
    } catch (error) {
      await this.wire.script("ROLLBACK").catch(() => this.wire.close());
      throw error;
    }
  }
}

/** Does the adapter's own work on connections from the pool, so that `maxConnections` covers it. */
export class Admin {
  readonly #pool: Pool<PostgresConnection>;
  readonly #limits: Limits;
  readonly #answers: LRUCache<string, { value: string | null }>;

  constructor(pool: Pool<PostgresConnection>, limits: Limits) {
    this.#pool = pool;
    this.#limits = limits;
    const ttl = limits.transactionMs + limits.streamIdleMs;
    this.#answers = new LRUCache({ max: REMEMBERED_ANSWERS, ttl, ttlResolution: 0 });
  }

  use<T>(work: (session: AdminSession) => Promise<T>): Promise<T> {
    const { statementMs } = this.#limits;
    return this.#use(statementMs, Math.max(statementMs, MIN_WORK_MS), work);
  }

  /**
   * Reads one value about the database `id`. While the pool is full the last answer will do, for
   * a while: the request that asks may be the very one that would end a transaction.
   */
  async lookUp(sql: string, id: string): Promise<string | null> {
    const last = this.#answers.get(`${id} ${sql}`);
    const read = async (session: AdminSession): Promise<string | null> => {
      const [value = null] = await session.texts(sql, id);
      this.#answers.set(`${id} ${sql}`, { value });
      return value;
    };
    try {
      return await this.#use(last ? PATIENCE_MS : this.#limits.statementMs, LOOK_UP_MS, read);
    } catch (error) {
      if (last && error instanceof DatabaseError && error.code === "POOL_TIMEOUT") {
        return last.value;
      }
      throw error;
    }
  }

  /** Drops the last answer of a look-up that this process has made out of date. */
  forget(sql: string, id: string): void {
    this.#answers.delete(`${id} ${sql}`);
  }

  async #use<T>(
    waitMs: number,
    workMs: number,
    work: (session: AdminSession) => Promise<T>,
  ): Promise<T> {
    const pool = this.#pool;
    const full = `All of maxConnections (${pool.size}) stayed in use for longer than ` +
      describeLimit(this.#limits, "statementMs");
    const loan = pool.tryBorrow(RECORDS, "rw") ?? await withDeadline(
      waitMs,
      ["POOL_TIMEOUT", full],
      (deadline) => pool.borrow(RECORDS, "rw", deadline),
    );
    try {
      return await withAdminSession(loan.connection.wire, workMs, work);
    } finally {
      await pool.giveBack(loan);
    }
  }
}

export function withAdminSession<T>(
  wire: Wire,
  ms: number,
  work: (session: AdminSession) => Promise<T>,
): Promise<T> {
  const late = ["ENGINE_UNAVAILABLE", `PostgreSQL did not finish within ${ms} ms`] as const;
  return withDeadline(ms, late, (deadline) => work(new AdminSession(wire, deadline)));
}
