import { randomBytes } from "node:crypto";
import { Mutex } from "./concurrency/mutex.ts";
import type { Engine } from "./contract.ts";
import { Database } from "./database.ts";
import { DatabaseError } from "./errors.ts";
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
export class Backend {
  readonly root: Database;
  readonly #known = new Map<string, KnownTenant>();
  readonly #secrets = new Map<string, KnownSecret>();
  /** A tenant's look-ups, creation and deletion run one at a time. */
  readonly #locks = new Map<string, Mutex>();

  constructor(readonly type: string, readonly engine: Engine, readonly limits: Limits) {
    this.root = new Database(type, ROOT, engine, limits);
  }

  /** The database of that id. Never creates one. */
  database(id: string): Database | Promise<Database> {
    if (id === ROOT) return this.root;
    const fresh = this.#freshDatabase(id);
    if (fresh) return fresh;
    checkTenantId(id);
    return this.#withTenantLock(id, async () => this.#freshDatabase(id) ?? await this.#lookUp(id));
  }

  async listTenants(): Promise<string[]> {
    this.#throwIfClosed();
    return [ROOT, ...(await this.engine.tenants.list()).sort()];
  }

  async createTenant(id: unknown, options: { adopt: boolean } = { adopt: false }): Promise<void> {
    checkOwnTenant(id, "created");
    await this.#withTenantLock(id, () => this.engine.tenants.create(id, options));
  }

  async deleteTenant(id: unknown): Promise<void> {
    checkOwnTenant(id, "deleted");
    await this.#withTenantLock(id, async () => {
      await this.#forget(id);
      await this.engine.tenants.delete(id);
    });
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
    return this.#locks.size > 0 || this.#databases().some((database) => !database.users.isEmpty);
  }

  /** Stops whatever still runs, and closes the engine. */
  async close(): Promise<void> {
    const reason = new DatabaseError("SHUTTING_DOWN", "The server is shutting down");
    await Promise.all(this.#databases().map((database) => database.end(reason)));
    await this.engine.close();
  }

  #databases(): Database[] {
    return [this.root, ...this.#known.values().map((tenant) => tenant.database)];
  }

  #freshDatabase(id: string): Database | null {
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
    const database = this.#known.get(id)?.database ??
      new Database(this.type, id, this.engine, this.limits);
    this.#known.set(id, { database, generation, checkedAt });
    return database;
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
