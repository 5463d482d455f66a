import type { Engine } from "../engine.ts";
import type { Database } from "../database.ts";
import type { Limits } from "../limits.ts";
import type { Claims } from "./claims.ts";
import type { Entries, Entry } from "./entries.ts";

/** The names of the entries that give a tenant its part in a shared schema. */
export const PARENT = "role/parent", CHILD = "role/child";

export interface BuildOptions {
  role?: Omit<Entry, "owner">;
  /** It is deleted once it has been filled, and never seen. */
  isScratch?: boolean;
}

/** An adapter's databases, as the work on many of them needs them. */
export interface Tenancy {
  readonly engine: Engine;
  readonly limits: Limits;
  readonly entries: Entries;
  readonly claims: Claims;
  /** As it was a second ago at most. Never creates one. */
  database(id: string): Database | Promise<Database>;
  /** As it is now. */
  freshDatabase(id: string): Promise<Database>;
  /**
   * Makes a tenant that nobody sees until `fill` has resolved. If that fails, or the process dies,
   * there is no tenant.
   */
  build(
    id: string,
    fill: (database: Database) => Promise<void>,
    options?: BuildOptions,
  ): Promise<void>;
}
