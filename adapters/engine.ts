import type { Capabilities, Catalog, RecordsPlace, TenantStore, TokenMarks } from "./contract.ts";
import type { FleetSupport } from "./fleet/support.ts";
import type { Pool } from "./pool.ts";
import type { Dialect } from "./sql/dialect.ts";
import type { Idioms } from "./sql/idioms.ts";

/** All that an engine supplies. `contract.ts` describes the parts. */
export interface Engine {
  readonly dialect: Dialect;
  readonly idioms: Idioms;
  readonly capabilities: Capabilities;
  readonly pool: Pool;
  readonly tenants: TenantStore;
  readonly tokenMarks: TokenMarks;
  readonly catalog: Catalog;
  /** Null if there are none yet, which can be only without `creates`. */
  openRecords(creates: boolean): Promise<RecordsPlace | null>;
  fleet(): Promise<FleetSupport>;
  /** Makes the tenant's commits so far as durable as configured, where a commit does not. */
  sync?(tenant: string): void | Promise<void>;
  /** What `DatabaseAdapter.getRawClient` returns. */
  rawClient(tenant: string): unknown;
  close(): Promise<void>;
}
