import type postgres from "postgres";
import type { Access } from "../contract.ts";
import { DatabaseError, messageOf } from "../errors.ts";
import type { Limits } from "../limits.ts";
import { type Login, loginOf } from "../logins.ts";
import { quoteName } from "../sql/dialect.ts";
import { ROOT, tenantNotFound } from "../tenant_id.ts";
import { type AdminSession, withAdminSession } from "./admin.ts";
import type { PostgresConfig } from "./config.ts";
import { PostgresConnection } from "./connection.ts";
import { Server, type Settings } from "./driver.ts";
import { sqlState } from "./errors.ts";
import type { SchemaVersion } from "./planner.ts";
import { LOCK_TABLE, prepareRecords, RECORDS } from "./records.ts";
import { applicationName, ensureLogins } from "./roles.ts";
import type { TypeNames } from "./row_stream.ts";
import { ONE_CHANGE_AT_A_TIME, SECRET_OF } from "./tenants.ts";
import { Wire } from "./wire.ts";

const MIN_VALUE_BYTES = 64 * 1024 * 1024;
const REPAIR_MS = 5000;
const OWN_SETTINGS: Settings = { application_name: "switchyard" };
/** No SQLSTATE, or too many connections, or a server that is starting or stopping. */
const NOT_THE_LOGINS_FAULT = /^($|53|57)/;

const TYPE_NAMES = `SELECT oid, pg_catalog.upper(pg_catalog.format_type(oid, NULL))
  FROM pg_catalog.pg_type WHERE oid < 10000`;

/** Opens connections, each under the login and with the settings of its tenant. */
export class Connector {
  /** Each tenant's secret, as it was last read. */
  readonly secrets = new Map<string, string>();
  readonly #server: Server;
  readonly #hasLogins: boolean;
  readonly #maxRowBytes: number;
  readonly #schemas = new Map<string, SchemaVersion>();
  readonly #rawClients = new Map<string, postgres.Sql>();
  readonly #terminations = new Set<Promise<void>>();
  #typeNames: TypeNames | undefined;

  constructor(config: PostgresConfig, limits: Limits) {
    this.#server = new Server(config.url);
    this.#hasLogins = config.isolation === "login";
    // A blob travels as two digits a byte.
    this.#maxRowBytes = 2.1 * Math.max(MIN_VALUE_BYTES, limits.bodyBytes, limits.responseBytes);
  }

  async open(tenant: string, access: Access): Promise<PostgresConnection> {
    const isOwn = tenant === ROOT || tenant === RECORDS;
    const wire = await (isOwn ? this.#openWire(OWN_SETTINGS) : this.#openTenant(tenant, access));
    try {
      if (isOwn) await checkRecords(wire, tenant);
      const typeNames = this.#typeNames ??= new Map(
        (await wire.query(TYPE_NAMES, [])).map(([id, name]) => [Number(id), String(name)]),
      );
      const schema = this.#schemas.get(tenant) ?? { number: 0 };
      this.#schemas.set(tenant, schema);
      const lockTable = `${quoteName(isOwn ? RECORDS : tenant)}.${LOCK_TABLE}`;
      return new PostgresConnection(wire, { lockTable, schema, typeNames });
    } catch (error) {
      await wire.close();
      throw error;
    }
  }

  /** A client of the driver's own, which connects when it is first used. */
  rawClient(tenant: string): postgres.Sql {
    let client = this.#rawClients.get(tenant);
    if (client) return client;
    const login = async (): Promise<Login> => loginOf(await this.#secretOf(tenant), "rw");
    const credentials = tenant === ROOT || !this.#hasLogins ? {} : {
      user: async () => (await login()).user,
      password: async () => (await login()).password,
    };
    const settings: Settings = tenant === ROOT ? {} : { search_path: quoteName(tenant) };
    client = this.#server.client(credentials, settings);
    this.#rawClients.set(tenant, client);
    return client;
  }

  async close(): Promise<void> {
    const ending = [...this.#rawClients.values()].map((client) => client.end({ timeout: 1 }));
    await Promise.all([...ending, ...this.#terminations]);
  }

  async #openTenant(tenant: string, access: Access): Promise<Wire> {
    const openWith = (secret: string): Promise<Wire> =>
      this.#openWire(
        { application_name: applicationName(secret), search_path: quoteName(tenant) },
        this.#hasLogins ? loginOf(secret, access) : undefined,
      );
    const secret = await this.#secretOf(tenant);
    try {
      return await openWith(secret);
    } catch (error) {
      if (!this.#hasLogins || NOT_THE_LOGINS_FAULT.test(sqlState(error))) throw error;
      return await openWith(await this.#repairLogins(tenant));
    }
  }

  async #secretOf(tenant: string): Promise<string> {
    return this.secrets.get(tenant) ??
      await this.#onSpareWire((session) => this.#readSecret(session, tenant));
  }

  /** The tenant may have changed its password or settings, or have been deleted or made anew. */
  #repairLogins(tenant: string): Promise<string> {
    return this.#onSpareWire((session) =>
      session.transaction(async () => {
        await session.script(ONE_CHANGE_AT_A_TIME);
        const secret = await this.#readSecret(session, tenant);
        await ensureLogins(session, tenant, secret);
        return secret;
      })
    );
  }

  async #readSecret(session: AdminSession, tenant: string): Promise<string> {
    const [secret] = await session.texts(SECRET_OF, tenant);
    if (!secret) throw tenantNotFound(tenant);
    this.secrets.set(tenant, secret);
    return secret;
  }

  /** For work that cannot wait for the pool, since its caller holds a place there already. */
  async #onSpareWire<T>(work: (session: AdminSession) => Promise<T>): Promise<T> {
    const wire = await this.#openWire(OWN_SETTINGS, undefined, () => Promise.resolve());
    try {
      return await withAdminSession(wire, REPAIR_MS, work);
    } finally {
      await wire.close();
    }
  }

  #openWire(
    settings: Settings,
    login?: Login,
    terminate = (pid: string): Promise<void> => this.#terminate(pid),
  ): Promise<Wire> {
    return Wire.open(this.#server, { settings, login, terminate, maxRowBytes: this.#maxRowBytes });
  }

  /** If this fails too the server is out of reach, and the closed socket is all that can be done. */
  #terminate(pid: string): Promise<void> {
    const done: Promise<void> = this.#onSpareWire(async (session) => {
      await session.query("SELECT pg_catalog.pg_terminate_backend($1::int4)", pid);
    }).catch(() => {}).finally(() => this.#terminations.delete(done));
    this.#terminations.add(done);
    return done;
  }
}

/** The root can do without records, as on a standby or under a login that may make no schema. */
async function checkRecords(wire: Wire, tenant: string): Promise<void> {
  try {
    await prepareRecords(wire);
  } catch (error) {
    if (sqlState(error) === "" || wire.isBroken) throw error;
    if (tenant === ROOT) return;
    const message = `Cannot keep records in the schema ${RECORDS}: ${messageOf(error)}`;
    throw new DatabaseError("ENGINE_UNAVAILABLE", message, { nativeCode: sqlState(error) });
  }
}
