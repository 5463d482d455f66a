import { Alarm } from "./concurrency/alarm.ts";
import type { Cancellation } from "./concurrency/cancellation.ts";
import type { Access, Connection } from "./contract.ts";
import type { Database } from "./database.ts";
import { DatabaseError, type ErrorCode } from "./errors.ts";
import { describeLimit } from "./limits.ts";
import type { Loan } from "./pool.ts";

/** What a session holds of its database: at most one connection, and perhaps the turn to write. */
export class Lease {
  readonly #database: Database;
  readonly #access: Access;
  #loan: Loan | null = null;
  #hasWriteTurn = false;

  constructor(database: Database, access: Access) {
    this.#database = database;
    this.#access = access;
  }

  get connection(): Connection | null {
    return this.#loan?.connection ?? null;
  }

  get hasWriteTurn(): boolean {
    return this.#hasWriteTurn;
  }

  /** Gets the turn to write, and a connection. */
  async connectToWrite(cancellation: Cancellation): Promise<Connection> {
    const { engine, id } = this.#database;
    await this.#takeWriteTurn(cancellation);
    if (this.#loan || engine.pool.hasRoomFor(id)) {
      return this.tryConnect() ?? await this.connect(cancellation);
    }
    // Those who hold the connections may need the turn before they can give one back.
    this.releaseWriteTurn();
    const connection = await this.connect(cancellation);
    await this.#takeWriteTurn(cancellation);
    return connection;
  }

  /** The connection that is held, or one that is to be had without waiting. */
  tryConnect(): Connection | null {
    this.#loan ??= this.#database.engine.pool.tryBorrow(this.#database.id, this.#access);
    return this.connection;
  }

  async connect(cancellation: Cancellation): Promise<Connection> {
    const { pool } = this.#database.engine;
    this.#loan ??= await this.#waitAtMost(
      pool.borrow(this.#database.id, this.#access, cancellation),
      cancellation,
      "POOL_TIMEOUT",
      `This tenant's share of maxConnections (${pool.size}) stayed in use`,
    );
    return this.#loan.connection;
  }

  releaseWriteTurn(): void {
    if (this.#hasWriteTurn) this.#database.writeTurn.unlock();
    this.#hasWriteTurn = false;
  }

  /** Gives back everything. The turn goes last, once the engine's own lock is free. */
  release(): void | Promise<void> {
    const loan = this.#loan;
    this.#loan = null;
    const resetting = loan && this.#database.engine.pool.giveBack(loan);
    return resetting ? resetting.then(() => this.releaseWriteTurn()) : this.releaseWriteTurn();
  }

  async #takeWriteTurn(cancellation: Cancellation): Promise<void> {
    const { writeTurn } = this.#database;
    if (!this.#hasWriteTurn && !writeTurn.tryLock()) {
      const turn = writeTurn.lock(cancellation);
      await this.#waitAtMost(turn, cancellation, "SQLITE_BUSY", "The database stayed locked");
    }
    this.#hasWriteTurn = true;
  }

  async #waitAtMost<T>(
    wait: Promise<T>,
    cancellation: Cancellation,
    code: ErrorCode,
    problem: string,
  ): Promise<T> {
    const { limits, tally: { waits } } = this.#database;
    const cause = code === "POOL_TIMEOUT" ? "connection" : "lock";
    waits[cause]++;
    const alarm = new Alarm(performance.now() + limits.statementMs, () => {
      const message = `${problem} for longer than ${describeLimit(limits, "statementMs")}`;
      cancellation.cancel(new DatabaseError(code, message));
    });
    try {
      return await wait;
    } finally {
      waits[cause]--;
      alarm.clear();
    }
  }
}
