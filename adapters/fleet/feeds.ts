// Change feeds. While a table has listeners on an instance, triggers count its changed rows inside
// the tenant, and the instance reads the sums. A lease in the records lets the triggers of an
// instance that has died be removed.

import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Mutex } from "../concurrency/mutex.ts";
import type { Database } from "../database.ts";
import { DatabaseError, excerpt, toDatabaseError } from "../errors.ts";
import { execute, queryOn, withSession } from "../execute.ts";
import { describeLimit } from "../limits.ts";
import { Session } from "../session.ts";
import { ownSession } from "./apply.ts";
import { Background } from "./background.ts";
import { type Action, ACTIONS } from "./support.ts";
import type { Tenancy } from "./tenancy.ts";

const POLL_MS = 100;
const CHECK_MS = 1000;
const LEASE_MS = 30_000;
const PREFIX = "_sys_feed_";

export type Changes = Partial<Record<Action, number>>;

export interface Listener {
  changed(changes: Changes): void;
  /** Nothing follows. */
  ended(reason: DatabaseError): void;
}

export class Feeds {
  readonly #tenancy: Tenancy;
  readonly #byDatabase = new Map<Database, Map<string, Feed>>();
  readonly #background = new Background("the removal of a feed's triggers");
  #sweepTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(tenancy: Tenancy) {
    this.#tenancy = tenancy;
  }

  get listenerCount(): number {
    return this.#all().reduce((sum, feed) => sum + feed.listeners.size, 0);
  }

  /** Resolves, once all later commits will be reported, to a way to stop listening. */
  async listen(database: Database, table: string, listener: Listener): Promise<() => void> {
    this.#background.throwIfStopped();
    const own = this.#byDatabase.get(database) ?? new Map<string, Feed>();
    const { limits } = database;
    if (own.values().reduce((sum, { demand }) => sum + demand, 0) >= limits.streamsPerTenant) {
      const limit = describeLimit(limits, "streamsPerTenant");
      throw new DatabaseError("TOO_MANY_STREAMS", `The tenant has ${limit} listeners`);
    }
    let feed = own.get(table);
    if (!feed) {
      const fresh = feed = new Feed(this.#tenancy, database, table, () => {
        own.delete(table);
        if (own.size === 0) this.#byDatabase.delete(database);
      });
      this.#byDatabase.set(database, own.set(table, fresh));
      this.#background.run(() => fresh.run());
      this.#background.run(() => this.#sweep({ owner: database.id }));
    }
    return await feed.join(listener);
  }

  /** Twice, since the leases of the instance that this one replaces have yet to run out. */
  sweepAll(): void {
    const sweep = (): void => this.#background.run(() => this.#sweep({}));
    sweep();
    Deno.unrefTimer(this.#sweepTimer = setTimeout(sweep, LEASE_MS));
  }

  stop(reason: DatabaseError): Promise<void> {
    clearTimeout(this.#sweepTimer);
    for (const feed of this.#all()) feed.end(reason);
    return this.#background.stop(reason);
  }

  #all(): Feed[] {
    return [...this.#byDatabase.values().flatMap((own) => own.values())];
  }

  async #sweep(match: { owner?: string }): Promise<void> {
    const tenancy = this.#tenancy;
    for (const { owner, name, value } of await tenancy.entries.find({ ...match, prefix: PREFIX })) {
      if (Number(value) < Date.now()) await uninstall(tenancy, await tenancy.database(owner), name);
    }
  }
}

/** One table's triggers, and those who listen to them here. */
class Feed {
  readonly listeners = new Set<Listener>();
  /** The listeners, and those who are about to be. */
  demand = 0;
  readonly #name = PREFIX + randomBytes(8).toString("hex");
  readonly #turn = new Mutex();
  readonly #sums: Changes = {};
  #endReason: DatabaseError | null = null;
  #hasGrown = false;

  constructor(
    readonly tenancy: Tenancy,
    readonly database: Database,
    readonly table: string,
    readonly onEnd: () => void,
  ) {}

  async join(listener: Listener): Promise<() => void> {
    const leave = (): void => {
      if (--this.demand === 0) this.end(new DatabaseError("STREAM_CLOSED", "No one listens"));
    };
    this.demand++;
    await this.#turn.withLock(async () => {
      // What was committed until now is not news to the newcomer.
      if (!this.#endReason) await this.#poll();
      if (this.#endReason) throw this.#endReason;
      this.listeners.add(listener);
    }).catch((error) => {
      leave();
      throw error;
    });
    return () => void (this.listeners.delete(listener) && leave());
  }

  end(reason: DatabaseError): void {
    if (this.#endReason) return;
    this.#endReason = reason;
    this.onEnd();
    for (const listener of this.listeners) listener.ended(reason);
    this.listeners.clear();
  }

  async run(): Promise<void> {
    const fail = (error: unknown): void => this.end(toDatabaseError(error));
    await this.#turn.withLock(() => this.#install().catch(fail));
    let [checkedAt, leasedAt] = [performance.now(), performance.now()];
    while (!this.#endReason) {
      await sleep(POLL_MS);
      try {
        await this.#turn.withLock(() => this.#poll());
        const now = performance.now();
        if (now - checkedAt > CHECK_MS) [checkedAt] = [now, await this.#tend()];
        if (now - leasedAt > LEASE_MS / 3) [leasedAt] = [now, await this.#lease()];
      } catch (error) {
        // The sums keep, so a busy pool loses nothing.
        if (!(error instanceof DatabaseError && error.code === "POOL_TIMEOUT")) fail(error);
      }
    }
    await uninstall(this.tenancy, this.database, this.#name);
  }

  async #install(): Promise<void> {
    const { feed } = await this.database.engine.fleet();
    await this.#lease();
    const session = ownSession(this.database);
    await withSession(session, async () => {
      for (const sql of await feed.install(this.#name, this.table, queryOn(session))) {
        await execute(session, sql);
      }
    });
  }

  async #lease(): Promise<void> {
    const entry = { owner: this.database.id, name: this.#name, value: `${Date.now() + LEASE_MS}` };
    await this.tenancy.entries.put(entry).catch((error: DatabaseError) => {
      // An adapter without records can still have feeds.
      if (error.code !== "TENANTS_UNSUPPORTED") throw error;
    });
  }

  async #poll(): Promise<void> {
    const session = new Session(this.database, "ro");
    const sql = `SELECT action, sum(n) FROM ${this.#name} GROUP BY action`;
    const { rows } = await withSession(session, () => execute(session, sql));
    const changes: Changes = {};
    for (const action of ACTIONS) {
      const sum = Number(rows.find(([name]) => name === action)?.[1] ?? 0);
      const count = sum - (this.#sums[action] ?? 0);
      if (count < 0) throw this.#lost("had its counts reset");
      if (count > 0) changes[action] = count;
      this.#sums[action] = sum;
    }
    if (Object.keys(changes).length === 0) return;
    this.#hasGrown = true;
    for (const listener of this.listeners) listener.changed(changes);
  }

  async #tend(): Promise<void> {
    const { feed } = await this.database.engine.fleet();
    const session = ownSession(this.database);
    await withSession(session, async () => {
      const found = await queryOn(session)(feed.findTrigger, [`${this.#name}_insert`, this.table]);
      if (found.length === 0) throw this.#lost("was dropped, renamed or rebuilt");
      if (this.#hasGrown && feed.compact) await execute(session, feed.compact(this.#name));
      this.#hasGrown = false;
    });
  }

  #lost(cause: string): DatabaseError {
    const message = `The table ${excerpt(this.table)} ${cause}, so some changes may have been lost`;
    return new DatabaseError("STREAM_EXPIRED", message);
  }
}

async function uninstall({ entries }: Tenancy, database: Database, name: string): Promise<void> {
  const { feed } = await database.engine.fleet();
  const session = ownSession(database);
  await withSession(session, async () => {
    for (const sql of feed.remove(name)) await execute(session, sql);
  });
  await entries.remove({ owner: database.id, name });
}
