// Runs in browsers too, so it imports nothing of the server but types and the error class.

import type { ColumnInfo, ForeignKeyInfo, IndexInfo, TableInfo } from "../adapters/contract.ts";
import type { AdapterType } from "../adapters/engines.ts";
import { DatabaseError, type ErrorCode } from "../adapters/errors.ts";

/** How a {@link DatabaseClient} reaches its server. */
export interface ClientOptions {
  /** Sent as `Authorization: Bearer …`. */
  token?: string;
  /** The server's `base`. Default `"/database"`. */
  base?: string;
  /** How long to wait for a reply. Default 120,000. */
  timeoutMs?: number;
}

/** What {@link DatabaseClient.createToken} allows. */
export interface TokenOptions {
  access: "rw" | "ro";
  /** In seconds. By default it lasts until it is revoked. */
  expiresIn?: number;
  /** By default, the default adapter. */
  type?: AdapterType;
}

/** Which rows {@link DatabaseClient.getTableRows} returns. */
export interface RowsOptions {
  /** Default 100; at most 1,000. */
  limit?: number;
  /** Default 0. */
  offset?: number;
  /** A column to order by, before the primary key. */
  sort?: string;
  /** Reverses the order. */
  desc?: boolean;
  /** Keeps rows in which some column contains this text. */
  search?: string;
  /** By default, the default adapter. */
  type?: AdapterType;
  /** By default, the root database. */
  tenant?: string;
}

/** A row by column name. An integer beyond 2^53, a decimal and a blob are strings. */
export type JsonRow = Record<string, string | number | null>;

/** An argument of {@link DatabaseClient.query}. */
export type JsonArgument = string | number | bigint | boolean | null;

/** A table's structure. */
export interface TableSchemaReply {
  table: string;
  type: AdapterType;
  columns: ColumnInfo[];
  indexes: IndexInfo[];
  foreignKeys: ForeignKeyInfo[];
}

/** A page of a table. */
export interface RowsReply {
  table: string;
  rows: JsonRow[];
  /** How many rows there are on all pages. */
  total: number;
  limit: number;
  offset: number;
}

/** A statement's result. */
export interface QueryReply {
  rows: JsonRow[];
  rowCount: number;
  /** In milliseconds. */
  duration: number;
  /** The rows' keys, in order. */
  columns: string[];
  rowsAffected: number;
}

/** `type` is set when one adapter was asked about, and `adapters` otherwise. */
export interface HealthReply {
  status: "healthy" | "degraded";
  type?: AdapterType;
  adapters?: Partial<Record<AdapterType, "healthy" | "unhealthy">>;
}

type Query = Record<string, string | number | boolean | undefined>;

/**
 * The management routes, typed. An error status throws a {@link DatabaseError} that has the
 * server's `code` and `message`, and the `status`.
 *
 * ```ts
 * const client = new DatabaseClient("http://localhost:8000");
 * await client.createTenant("acme");
 * const { rows } = await client.query("SELECT ? AS answer", undefined, "acme", [42]);
 * ```
 */
export class DatabaseClient {
  readonly #api: string;
  readonly #options: ClientOptions;

  /** `baseUrl` is the server's address, without the `base`. A string for `options` is the token. */
  constructor(baseUrl: string, options: ClientOptions | string = {}) {
    this.#options = typeof options === "string" ? { token: options } : options;
    const base = this.#options.base ?? "/database";
    this.#api = `${baseUrl.replace(/\/+$/, "")}${base.replace(/\/$/, "")}/api`;
  }

  /** The configured adapters, and which is the default. */
  getAdapters(): Promise<{ adapters: AdapterType[]; default: AdapterType }> {
    return this.#call("GET", "/adapters");
  }

  /** `"default"`, then the tenants by name. */
  listTenants(type?: AdapterType): Promise<{ tenants: string[]; type: AdapterType }> {
    return this.#call("GET", "/tenants", { type });
  }

  /** Does nothing if the tenant exists. `adopt` takes over a schema or database made elsewhere. */
  createTenant(
    id: string,
    type?: AdapterType,
    options: { adopt?: boolean } = {},
  ): Promise<{ ok: true; id: string; type: AdapterType }> {
    return this.#call("POST", "/tenants", {}, { id, type, adopt: options.adopt });
  }

  /** Deletes the tenant and all its data. Does nothing if it does not exist. */
  deleteTenant(id: string, type?: AdapterType): Promise<{ ok: true }> {
    return this.#call("DELETE", `/tenants/${encodeURIComponent(id)}`, { type });
  }

  /** A token that opens this tenant alone, and the URL to use it with. */
  createToken(id: string, options: TokenOptions): Promise<{ token: string; url: string }> {
    return this.#call("POST", `/tenants/${encodeURIComponent(id)}/tokens`, {}, options);
  }

  /** Revokes all the tenant's tokens, and closes the sockets that use them. */
  revokeTokens(id: string, type?: AdapterType): Promise<{ ok: true }> {
    return this.#call("DELETE", `/tenants/${encodeURIComponent(id)}/tokens`, { type });
  }

  /** Tables and views, by name. */
  listTables(
    type?: AdapterType,
    tenant?: string,
  ): Promise<{ tables: TableInfo[]; type: AdapterType }> {
    return this.#call("GET", "/tables", { type, tenant });
  }

  /** A table's columns, indexes and foreign keys. */
  getTableSchema(name: string, type?: AdapterType, tenant?: string): Promise<TableSchemaReply> {
    return this.#call("GET", `/tables/${encodeURIComponent(name)}/schema`, { type, tenant });
  }

  /** A page of a table's rows. */
  getTableRows(name: string, options: RowsOptions = {}): Promise<RowsReply> {
    return this.#call("GET", `/tables/${encodeURIComponent(name)}/rows`, { ...options });
  }

  /** Runs one statement, with positional or named arguments. */
  query(
    sql: string,
    type?: AdapterType,
    tenant?: string,
    args?: JsonArgument[] | Record<string, JsonArgument>,
  ): Promise<QueryReply> {
    return this.#call("POST", "/query", {}, { sql, type, tenant, args });
  }

  /** Checks all adapters, or one. One that is unhealthy throws. */
  health(type?: AdapterType): Promise<HealthReply> {
    return this.#call("GET", "/health", { type });
  }

  async #call<T>(method: string, path: string, query: Query = {}, body?: unknown): Promise<T> {
    const { token, timeoutMs = 120_000 } = this.#options;
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) search.set(name, String(value));
    }
    const headers = new Headers(token ? { authorization: `Bearer ${token}` } : {});
    if (body !== undefined) headers.set("content-type", "application/json");
    const response = await fetch(`${this.#api}${path}${search.size > 0 ? "?" : ""}${search}`, {
      method,
      headers,
      body: JSON.stringify(body, writeExactly),
      signal: AbortSignal.timeout(timeoutMs),
    });
    if (response.ok) return await response.json();
    throw await toError(response);
  }
}

/** JSON.stringify refuses a bigint, and writes Infinity as null. */
function writeExactly(_key: string, value: unknown): unknown {
  const isInfinite = value === Infinity || value === -Infinity;
  if (typeof value !== "bigint" && !isInfinite) return value;
  const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
  return rawJSON(String(value).replace("Infinity", "1e999"));
}

async function toError(response: Response): Promise<DatabaseError> {
  const { status } = response;
  // A proxy's error page is not JSON.
  const body: Record<string, string | undefined> = await response.json().catch(() => null) ?? {};
  return new DatabaseError(
    (body.code ?? "INTERNAL_ERROR") as ErrorCode,
    body.message ?? body.error ?? `The server answered with the status ${status}`,
    { status, extendedCode: body.extended_code, nativeCode: body.native_code },
  );
}
