import { resolve } from "node:path";
import type { Engine } from "../engine.ts";
import { DatabaseError, messageOf } from "../errors.ts";
import type { Limits } from "../limits.ts";
import { Pool } from "../pool.ts";
import { ROOT, tenantNotFound } from "../tenant_id.ts";
import { sqliteCatalog } from "./catalog.ts";
import type { SqliteConfig } from "./config.ts";
import { SqliteConnection } from "./connection.ts";
import { sqliteDialect } from "./dialect.ts";
import { sqliteIdioms } from "./idioms.ts";
import { Handle } from "./handle.ts";
import { sqlite } from "./library.ts";
import { checkFormat, openRecords } from "./records.ts";
import { RowWorkers } from "./row_workers.ts";
import { SqliteTenants } from "./tenants.ts";
import { WalSync } from "./wal_sync.ts";

const MIN_VALUE_BYTES = 64 * 1024 * 1024;
const VALUES_IN_HEAP = 24;
/** Past this, over all connections, a page cache reuses its pages rather than grow. */
const CACHE_BYTES = 96n * 1024n * 1024n;

export async function openSqlite(config: SqliteConfig, limits: Limits): Promise<Engine> {
  const baseDir = resolve(config.baseDir);
  const tenants = new SqliteTenants(baseDir);
  try {
    await Deno.mkdir(baseDir, { recursive: true });
    await tenants.create(ROOT);
  } catch (error) {
    const message = `Cannot keep SQLite's files in ${baseDir}: ${messageOf(error)}`;
    throw new DatabaseError("CONFIG_INVALID", message, { cause: error });
  }

  await checkFormat(baseDir);

  const workers = new RowWorkers();
  const walSync = new WalSync();
  const maxValueBytes = Math.max(MIN_VALUE_BYTES, limits.bodyBytes, limits.responseBytes);
  limitHeap(BigInt(VALUES_IN_HEAP * maxValueBytes));
  sqlite.limitCaches(CACHE_BYTES);
  const pool = new Pool({
    size: config.maxConnections,
    async open(tenant, access) {
      const options = { path: tenants.pathOf(tenant), readOnly: access === "ro", maxValueBytes };
      try {
        return new SqliteConnection(await Handle.open(options), workers);
      } catch (error) {
        throw await tenants.find(tenant) === null ? tenantNotFound(tenant) : error;
      }
    },
  });

  return {
    dialect: sqliteDialect,
    idioms: sqliteIdioms,
    capabilities: {
      singleWriter: true,
      upserts: true,
      transactionalDdl: true,
      routines: false,
      tokens: "all",
    },
    pool,
    tenants,
    tokenMarks: tenants.tokenMarks,
    catalog: sqliteCatalog,
    openRecords: (creates) => openRecords(baseDir, creates),
    async fleet() {
      const { sqliteFleet, databaseFiles } = await import("./fleet.ts");
      return { ...sqliteFleet, databaseFile: databaseFiles((id) => tenants.pathOf(id)) };
    },
    sync: (id) =>
      config.durability === "full"
        ? walSync.sync(tenants.pathOf(id))
        : walSync.noteCommit(tenants.pathOf(id)),
    rawClient: (tenant) => ({ path: tenants.pathOf(tenant) }),
    async close() {
      await pool.close();
      await workers.close();
    },
  };
}

/** One row can hold thousands of the largest values. The limit is the process's, so it only rises. */
function limitHeap(bytes: bigint): void {
  if (bytes > sqlite.limitHeap(-1n)) sqlite.limitHeap(bytes);
}
