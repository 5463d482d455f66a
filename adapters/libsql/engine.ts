import type { Engine } from "../engine.ts";
import type { Limits } from "../limits.ts";
import { Pool } from "../pool.ts";
import { sqliteCatalog } from "../sqlite/catalog.ts";
import { sqliteDialect } from "../sqlite/dialect.ts";
import { sqliteIdioms } from "../sqlite/idioms.ts";
import type { LibsqlConfig } from "./config.ts";
import { LibsqlConnection } from "./connection.ts";
import { Records, tokenMarksIn } from "./records.ts";
import { Sqld } from "./server.ts";
import { LibsqlTenants, NO_TENANTS, NO_TOKEN_MARKS, unsupported } from "./tenants.ts";

/** Makes no call to sqld, which may be down. The root is its namespace `default`. */
export function openLibsql(config: LibsqlConfig, limits: Limits): Engine {
  const sqld = new Sqld(config);
  const records = config.adminUrl === null ? null : new Records(sqld);
  const pool = new Pool({
    size: config.maxConnections,
    open: (tenant) => LibsqlConnection.open(sqld.endpoint(tenant), limits),
  });
  return {
    dialect: sqliteDialect,
    idioms: sqliteIdioms,
    capabilities: {
      singleWriter: true,
      upserts: true,
      transactionalDdl: true,
      routines: false,
      tokens: records ? "all" : "none",
    },
    pool,
    tenants: records ? new LibsqlTenants(sqld, records) : NO_TENANTS,
    tokenMarks: records ? tokenMarksIn(records) : NO_TOKEN_MARKS,
    catalog: sqliteCatalog,
    openRecords: (creates) => records?.open() ?? (creates ? unsupported() : Promise.resolve(null)),
    fleet: async () => (await import("../sqlite/fleet.ts")).sqliteFleet,
    rawClient: (tenant) => sqld.client(tenant),
    close: () => pool.close(),
  };
}
