import type { Database } from "../../adapters/database.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import { describeLimit } from "../../adapters/limits.ts";

const quotas = new WeakMap<Database, StreamQuota>();

/** Counts a tenant's streams, over both transports. */
export class StreamQuota {
  /** For each idle stream that keeps nothing but stored SQL, a way to end it; the oldest first. */
  readonly expendable: Set<() => void> = new Set();
  readonly #database: Database;
  #open = 0;

  private constructor(database: Database) {
    this.#database = database;
  }

  static of(database: Database): StreamQuota {
    let quota = quotas.get(database);
    if (!quota) quotas.set(database, quota = new StreamQuota(database));
    return quota;
  }

  take(): void {
    const { limits } = this.#database;
    if (this.#open >= limits.streamsPerTenant) {
      const [endOldest] = this.expendable;
      if (!endOldest) {
        const limit = describeLimit(limits, "streamsPerTenant");
        throw new DatabaseError("TOO_MANY_STREAMS", `The tenant has ${limit} streams open`);
      }
      endOldest();
    }
    this.#open++;
    this.#database.tally.streams++;
  }

  give(): void {
    this.#open--;
    this.#database.tally.streams--;
  }
}
