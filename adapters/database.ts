import { List } from "./concurrency/list.ts";
import { Mutex } from "./concurrency/mutex.ts";
import type { Engine } from "./engine.ts";
import type { DatabaseError } from "./errors.ts";
import type { Limits } from "./limits.ts";
import type { Sharing } from "./shared_schema.ts";
import { ROOT } from "./tenant_id.ts";

/** Something that uses a database, and must stop when the database goes away. */
export interface DatabaseUser {
  readonly inTransaction?: boolean;
  abort(reason: DatabaseError): void | Promise<void>;
}

/** What an adapter's databases count together, for the metrics. */
export class Tally {
  streams = 0;
  failedStatements = 0;
  readonly waits: Record<"connection" | "lock", number> = { connection: 0, lock: 0 };
}

let lastSerial = 0;

/** One tenant, or a root, for as long as it exists: a tenant made again is another object. */
export class Database {
  /** Unique in this process. */
  readonly serial: number = ++lastSerial;
  /** Writers queue here, in order and without a connection, before they meet the engine's lock. */
  readonly writeTurn: Mutex = new Mutex();
  readonly users: List<DatabaseUser> = new List();
  /** Rises whenever this instance may have changed the schema. */
  schemaVersion = 0;
  /** Rises whenever this instance may have changed anything. */
  dataVersion = 0;
  #endReason: DatabaseError | null = null;

  constructor(
    readonly type: string,
    readonly id: string,
    readonly engine: Engine,
    readonly limits: Limits,
    readonly tally: Tally = new Tally(),
    readonly sharing: Sharing | null = null,
  ) {}

  /** Why the database can no longer be used. */
  get endReason(): DatabaseError | null {
    return this.#endReason;
  }

  /** Set where the engine keeps no wall around this database, so that only an admin may use it. */
  get whyNoToken(): string | null {
    const { tokens } = this.engine.capabilities;
    if (tokens === "none") {
      return `As it is configured, the ${this.type} adapter cannot keep tenants apart, so only an ` +
        "admin may use it, and it takes no tokens";
    }
    return tokens === "tenants" && this.id === ROOT
      ? `The root database of ${this.type} takes no token, since its login owns all tenants`
      : null;
  }

  /** Stops all users, rolling back their transactions, and closes the connections. */
  async end(reason: DatabaseError): Promise<void> {
    this.#endReason ??= reason;
    await Promise.all(this.users.toArray().map((user) => user.abort(reason)));
    await this.engine.pool.closeTenant(this.id);
  }
}
