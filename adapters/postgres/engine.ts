import type { Engine } from "../engine.ts";
import type { Limits } from "../limits.ts";
import { Pool } from "../pool.ts";
import { Admin } from "./admin.ts";
import { postgresCatalog } from "./catalog.ts";
import type { PostgresConfig } from "./config.ts";
import { Connector } from "./connector.ts";
import { postgresDialect } from "./dialect.ts";
import { postgresIdioms } from "./idioms.ts";
import { RECORDS } from "./records.ts";
import { PostgresTenants } from "./tenants.ts";
import { postgresTokenMarks } from "./token_marks.ts";

/** Does not connect: the server may be down for now. */
export function openPostgres(config: PostgresConfig, limits: Limits): Engine {
  const hasLogins = config.isolation === "login";
  const connector = new Connector(config, limits);
  const pool = new Pool({
    size: config.maxConnections,
    open: (tenant, access) => connector.open(tenant, access),
  });
  const admin = new Admin(pool, limits);

  return {
    dialect: postgresDialect,
    idioms: postgresIdioms,
    capabilities: {
      singleWriter: false,
      upserts: true,
      transactionalDdl: true,
      routines: true,
      tokens: hasLogins ? "tenants" : "none",
    },
    pool,
    tenants: new PostgresTenants(admin, hasLogins, connector.secrets),
    tokenMarks: postgresTokenMarks(admin),
    catalog: postgresCatalog,
    // Connecting makes and checks them.
    openRecords: () =>
      Promise.resolve({ id: RECORDS, table: { schema: RECORDS, name: "entries" } }),
    fleet: async () => (await import("./fleet.ts")).postgresFleet,
    rawClient: (tenant) => connector.rawClient(tenant),
    async close() {
      await pool.close();
      await connector.close();
    },
  };
}
