// Tenants that are being built. An entry hides each until it is whole, and after a crash too.

import type { Engine } from "../engine.ts";
import type { Database } from "../database.ts";
import { DatabaseError, excerpt } from "../errors.ts";
import { type Claim, type Claims, TAKEOVER_MS } from "./claims.ts";
import type { Entries } from "./entries.ts";
import type { BuildOptions } from "./tenancy.ts";

const UNFINISHED = "unfinished";
const SCRATCH = "scratch";

const BUILT = new DatabaseError("STREAM_CLOSED", "The tenant's building has ended");

export class Workshop {
  /** Those that this instance is filling. */
  readonly databases: Set<Database> = new Set();

  constructor(
    readonly engine: Engine,
    readonly entries: Entries,
    readonly claims: Claims,
    readonly openDatabase: (id: string) => Database,
  ) {}

  async hiddenIds(): Promise<Set<string>> {
    return new Set((await this.entries.find({ name: UNFINISHED })).map(({ owner }) => owner));
  }

  async isHidden(id: string): Promise<boolean> {
    return await this.entries.get(id, UNFINISHED) !== null;
  }

  build(
    id: string,
    fill: (database: Database) => Promise<void>,
    { role, isScratch }: BuildOptions,
  ): Promise<void> {
    const { entries, engine: { tenants } } = this;
    return this.#withCleanSlate(id, async (claim) => {
      if (await tenants.find(id) !== null) throw tenantExists(id);
      await entries.remove({ owner: id });
      await entries.add({ owner: id, name: UNFINISHED, value: isScratch ? SCRATCH : "" });
      try {
        await tenants.create(id, { adopt: false });
        await tenants.find(id);
        await this.#fill(id, fill);
        if (role) await entries.add({ owner: id, ...role });
      } catch (error) {
        // What cannot be removed now stays hidden, and goes when the id is next used.
        await claim.confirm().then(() => this.#remove(id)).catch(() => {});
        throw error;
      }
      await claim.confirm();
      await (isScratch ? this.#remove(id) : entries.remove({ owner: id, name: UNFINISHED }));
    });
  }

  /** Removes what a crash left under the id. Throws if it is being built even now. */
  async clear(id: string): Promise<void> {
    if (await this.isHidden(id)) await this.#withCleanSlate(id, () => Promise.resolve());
  }

  /** No one would ever name those. Others wait, since an operator may have put a file there. */
  async clearScratch(): Promise<void> {
    for (const { owner } of await this.entries.find({ name: UNFINISHED, value: SCRATCH })) {
      await this.clear(owner);
    }
  }

  async #fill(id: string, fill: (database: Database) => Promise<void>): Promise<void> {
    const database = this.openDatabase(id);
    this.databases.add(database);
    try {
      await fill(database);
    } finally {
      this.databases.delete(database);
      await database.end(BUILT);
    }
  }

  #withCleanSlate(id: string, work: (claim: Claim) => Promise<void>): Promise<void> {
    const error = new DatabaseError("TENANT_CONFLICT", `Tenant ${excerpt(id)} is still being made`);
    return this.claims.hold(`tenant/${id}`, { ms: TAKEOVER_MS, error }, async (claim) => {
      if (await this.isHidden(id)) await this.#remove(id);
      await work(claim);
    });
  }

  async #remove(id: string): Promise<void> {
    await this.engine.tenants.delete(id);
    await this.entries.remove({ owner: id });
  }
}

function tenantExists(id: string): DatabaseError {
  return new DatabaseError("TENANT_CONFLICT", `Tenant ${excerpt(id)} exists already`);
}
