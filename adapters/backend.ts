import { randomBytes } from "node:crypto";
import { Mutex } from "./concurrency/mutex.ts";
import type { Engine } from "./engine.ts";
import { Database, Tally } from "./database.ts";
import { DatabaseError, excerpt } from "./errors.ts";
import { Background } from "./fleet/background.ts";
import { Claims } from "./fleet/claims.ts";
import { Entries } from "./fleet/entries.ts";
import { Feeds } from "./fleet/feeds.ts";
import { SharedSchemas } from "./fleet/shared_schemas.ts";
import { type BuildOptions, PARENT, type Tenancy } from "./fleet/tenancy.ts";
import { Workshop } from "./fleet/workshop.ts";
import type { Limits } from "./limits.ts";
import { checkTenantId, ROOT, tenantNotFound } from "./tenant_id.ts";

/** How long a tenant, or its secret, is believed in before the engine is asked again. */
const RECHECK_MS = 1000;

interface KnownSecret {
  secret: string | null;
  checkedAt: number;
}

interface KnownTenant {
  database: Database;
  generation: string;
  checkedAt: number;
}

/** One configured adapter: an engine and its databases, with the rules that all engines share. */
export class Backend implements Tenancy {
  readonly root: Database;
  readonly tally: Tally = new Tally();
  readonly entries: Entries;
  readonly claims: Claims;
  readonly sharedSchemas: SharedSchemas = new SharedSchemas(this);
  readonly feeds: Feeds = new Feeds(this);
  readonly #workshop: Workshop;
  readonly #tidying = new Background("the removal of a scratch database");
  readonly #known = new Map<string, KnownTenant>();
  readonly #secrets = new Map<string, KnownSecret>();
  /** A tenant's look-ups, creation and deletion run one at a time. */
  readonly #locks = new Map<string, Mutex>();

  constructor(readonly type: string, readonly engine: Engine, readonly limits: Limits) {
    this.root = this.#open(ROOT);
    this.entries = new Entries(type, engine);
    this.claims = new Claims(this.entries);
    this.#workshop = new Workshop(engine, this.entries, this.claims, (id) => this.#open(id));
  }

  /** Takes up, in the background, what an instance that died has left. */
  recover(): void {
    this.sharedSchemas.resumeAll();
    this.feeds.sweepAll();
    this.#tidying.run(() => this.#workshop.clearScratch());
  }

  /** The database of that id. Never creates one. */
  database(id: string): Database | Promise<Database> {
    if (id === ROOT) return this.root;
    const fresh = this.#recentDatabase(id);
    if (fresh) return fresh;
    checkTenantId(id);
    return this.#withTenantLock(id, async () => this.#recentDatabase(id) ?? await this.#lookUp(id));
  }

  async freshDatabase(id: string): Promise<Database> {
    checkTenantId(id);
    return id === ROOT ? this.root : await this.#withTenantLock(id, () => this.#lookUp(id));
  }

  async listTenants(): Promise<string[]> {
    this.#throwIfClosed();
    const ids = await this.engine.tenants.list();
    const hidden = await this.#workshop.hiddenIds();
    return [ROOT, ...ids.filter((id) => !hidden.has(id)).sort()];
  }

  async createTenant(id: unknown, options: { adopt: boolean } = { adopt: false }): Promise<void> {
    checkOwnTenant(id, "created");
    const { entries, engine: { tenants } } = this;
    await this.#withTenantLock(id, async () => {
      if ((await entries.find({ owner: id })).length > 0) {
        await this.#workshop.clear(id);
        // They are those of an earlier tenant of this id, whose deletion was cut short.
        if (await tenants.find(id) === null) await entries.remove({ owner: id });
      }
      await tenants.create(id, options);
    });
  }

  async build(
    id: unknown,
    fill: (database: Database) => Promise<void>,
    options: BuildOptions = {},
  ): Promise<void> {
    checkOwnTenant(id, "created");
    // This drops what is remembered of an earlier tenant of that id.
    await this.freshDatabase(id).catch(() => {});
    await this.#workshop.build(id, fill, options);
  }

  async deleteTenant(id: unknown): Promise<void> {
    checkOwnTenant(id, "deleted");
    this.#throwIfClosed();
    const names = (await this.entries.find({ owner: id })).map(({ name }) => name);
    if (names.length > 0) await this.#workshop.clear(id);
    const remove = (): Promise<void> =>
      this.#withTenantLock(id, async () => {
        await this.#forget(id);
        await this.engine.tenants.delete(id);
        if (names.length > 0) await this.entries.remove({ owner: id });
      });
    const isParent = names.includes(PARENT) && await this.engine.tenants.find(id) !== null;
    await (isParent ? this.sharedSchemas.deleteParent(id, remove) : remove());
  }

  /**
   * The secret that signs a database's tokens, as the engine had it at most `maxAgeMs` ago. Null
   * if it has none, or does not exist.
   */
  tokenSecret(id: string, maxAgeMs: number = RECHECK_MS): string | null | Promise<string | null> {
    const since = performance.now() - maxAgeMs;
    const known = this.#secrets.get(id);
    if (known && known.checkedAt > since) return known.secret;
    if (this.engine.capabilities.tokens === "none") return null;
    return this.#withTenantLock(id, async () => {
      // All who waited meanwhile share one look-up.
      const newer = this.#secrets.get(id);
      if (newer && newer.checkedAt > since) return newer.secret;
      const checkedAt = performance.now();
      const secret = await this.engine.tokenMarks.find(id);
      if (secret !== null || this.#known.has(id)) this.#secrets.set(id, { secret, checkedAt });
      else this.#secrets.delete(id);
      return secret;
    });
  }

  ensureTokenSecret(id: string): Promise<string> {
    return this.#withTenantLock(id, async () => {
      // A secret stored for a tenant that has just been deleted would open its successor.
      if (id !== ROOT) await this.#lookUp(id);
      this.#secrets.delete(id);
      return await this.engine.tokenMarks.ensure(id, randomBytes(32).toString("hex"));
    });
  }

  discardTokenSecret(id: string): Promise<void> {
    return this.#withTenantLock(id, async () => {
      this.#secrets.delete(id);
      if (this.engine.capabilities.tokens !== "none") await this.engine.tokenMarks.discard(id);
    });
  }

  /** Whether a statement, a transaction or a change of tenants is under way. */
  get isBusy(): boolean {
    return this.#locks.size > 0 || this.claims.isBusy ||
      this.#databases().some((database) => !database.users.isEmpty);
  }

  get openTransactions(): number {
    const users = this.#databases().flatMap(({ users }) => users.toArray());
    return users.filter(({ inTransaction }) => inTransaction).length;
  }

  /** Ends feeds, and lets jobs come to a halt. It resolves when they have. */
  async windDown(reason: DatabaseError): Promise<void> {
    await Promise.all([
      this.claims.close(reason),
      this.sharedSchemas.stop(reason),
      this.feeds.stop(reason),
      this.#tidying.stop(reason),
    ]);
  }

  /** Stops whatever still runs, and closes the engine. */
  async close(): Promise<void> {
    const reason = new DatabaseError("SHUTTING_DOWN", "The server is shutting down");
    await Promise.all([
      this.windDown(reason),
      ...this.#databases().map((database) => database.end(reason)),
    ]);
    await this.entries.close(reason);
    await this.engine.close();
  }

  #databases(): Database[] {
    const known = this.#known.values().map((tenant) => tenant.database);
    return [this.root, ...known, ...this.#workshop.databases];
  }

  #open(id: string, sharing: Database["sharing"] = null): Database {
    return new Database(this.type, id, this.engine, this.limits, this.tally, sharing);
  }

  #recentDatabase(id: string): Database | null {
    const known = this.#known.get(id);
    return known && performance.now() - known.checkedAt < RECHECK_MS ? known.database : null;
  }

  async #lookUp(id: string): Promise<Database> {
    const checkedAt = performance.now();
    const generation = await this.engine.tenants.find(id);
    this.#throwIfClosed();
    // Another instance, or an operator, may have deleted the tenant or made it anew.
    if (this.#known.get(id)?.generation !== generation) await this.#forget(id);
    if (generation === null) throw tenantNotFound(id);
    const database = this.#known.get(id)?.database ?? await this.#meet(id);
    this.#throwIfClosed();
    this.#known.set(id, { database, generation, checkedAt });
    return database;
  }

  async #meet(id: string): Promise<Database> {
    if (!await this.#workshop.isHidden(id)) {
      return this.#open(id, await this.sharedSchemas.sharingOf(id));
    }
    throw new DatabaseError(
      "TENANT_NOT_FOUND",
      `Tenant ${excerpt(id)} does not exist: its making has not ended, or was cut short`,
    );
  }

  async #forget(id: string): Promise<void> {
    const known = this.#known.get(id);
    this.#known.delete(id);
    this.#secrets.delete(id);
    await known?.database.end(tenantNotFound(id));
  }

  async #withTenantLock<T>(id: string, work: () => Promise<T>): Promise<T> {
    this.#throwIfClosed();
    const lock = this.#locks.get(id) ?? new Mutex();
    this.#locks.set(id, lock);
    try {
      return await lock.withLock(work);
    } finally {
      if (!lock.isHeld && this.#locks.get(id) === lock) this.#locks.delete(id);
    }
  }

  #throwIfClosed(): void {
    if (this.root.endReason) throw this.root.endReason;
  }
}

function checkOwnTenant(id: unknown, action: string): asserts id is string {
  checkTenantId(id);
  if (id === ROOT) {
    throw new DatabaseError(
      "TENANT_ID_INVALID",
      `"${ROOT}" names the root database, which cannot be ${action}`,
    );
  }
}
