import type { Access } from "../contract.ts";
import type { Engine } from "../engine.ts";
import type { Limits } from "../limits.ts";
import { type Login, loginOf } from "../logins.ts";
import { Pool } from "../pool.ts";
import { ROOT } from "../tenant_id.ts";
import { parseAddress } from "./address.ts";
import { Admin, CHANGE_MS } from "./admin.ts";
import { mysqlCatalog } from "./catalog.ts";
import type { MysqlConfig } from "./config.ts";
import { logIn, startSession } from "./connect.ts";
import { MysqlConnection } from "./connection.ts";
import { mysqlDialect } from "./dialect.ts";
import { mysqlIdioms } from "./idioms.ts";
import { ERRNO, hasErrno } from "./errors.ts";
import { RECORDS } from "./records.ts";
import { Runner } from "./runner.ts";
import { MysqlTenants } from "./tenants.ts";
import { TokenMarkRows } from "./token_marks.ts";

const REFUSED_LOGINS = [
  ERRNO.loginDenied,
  ERRNO.databaseDenied,
  ERRNO.unknownDatabase,
  ERRNO.passwordExpired,
  ERRNO.mustChangePassword,
];

/** Connects to nothing yet, so it works while the server is down. */
export function openMysql(config: MysqlConfig, limits: Limits): Engine {
  const address = parseAddress(config.url);
  const { rootDatabase } = address;
  const usesLogins = config.isolation === "login";
  const schemaChanges = { count: 0 };
  const pool = new Pool({ size: config.maxConnections, open });
  const admin = new Admin(pool, limits);
  const tokenMarks = new TokenMarkRows(admin);
  const tenants = new MysqlTenants(admin, tokenMarks, { rootDatabase, usesLogins });

  async function connect(
    login: Login,
    database: string,
    access: Access,
    statementMs = limits.statementMs,
  ): Promise<MysqlConnection> {
    const hasOwnLogin = login !== address.admin;
    const options = { database, access, statementMs, hasOwnLogin, schemaChanges };
    const wire = await logIn(address, login, database);
    const serverLimits = await startSession(wire, options);
    // A login may always stop its own statements, unless its password has been changed since.
    const openKiller = () =>
      logIn(address, login).catch((error) => {
        if (!hasErrno(error, ...REFUSED_LOGINS)) throw error;
        return logIn(address, address.admin);
      });
    return new MysqlConnection(new Runner(wire, serverLimits, pool.size, openKiller), options);
  }

  async function open(tenant: string, access: Access): Promise<MysqlConnection> {
    if (tenant === ROOT) return await connect(address.admin, rootDatabase, access);
    if (tenant === RECORDS) return await connect(address.admin, "", access, CHANGE_MS / 2);
    const secret = tenants.secretOf(tenant);
    const login = usesLogins ? loginOf(secret, access) : address.admin;
    try {
      return await connect(login, tenant, access);
    } catch (error) {
      if (!hasErrno(error, ...REFUSED_LOGINS)) throw error;
    }
    // This takes the place in the pool that is being filled, since there may be no other.
    const { wire } = await open(RECORDS, "rw");
    try {
      await admin.on(wire, (query) => tenants.repair(query, tenant, secret), CHANGE_MS);
    } finally {
      await wire.close();
    }
    return await connect(login, tenant, access);
  }

  return {
    dialect: mysqlDialect,
    idioms: mysqlIdioms,
    capabilities: {
      singleWriter: false,
      upserts: false,
      transactionalDdl: false,
      routines: true,
      tokens: usesLogins ? "tenants" : "none",
    },
    pool,
    tenants,
    tokenMarks,
    catalog: mysqlCatalog,
    openRecords: () =>
      admin.lookUp(() =>
        Promise.resolve({ id: RECORDS, table: { schema: RECORDS, name: "entries" } })
      ),
    fleet: async () => (await import("./fleet.ts")).mysqlFleet,
    rawClient: (tenant) => ({
      host: address.server.host,
      port: address.server.port,
      database: tenant === ROOT ? rootDatabase : tenant,
    }),
    close: () => pool.close(),
  };
}
