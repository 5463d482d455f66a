// Runs in browsers too, so it imports nothing of the server but types, errors and values.

import type { TableInfo } from "../adapters/contract.ts";
import type { AdapterType } from "../adapters/engines.ts";
import type {
  AccessReply,
  BrowseOptions,
  BrowseReply,
  CallOptions,
  ClientOptions,
  HealthReply,
  ImportOptions,
  ImportPreview,
  JsonArgument,
  QueryReply,
  RowChange,
  RowsOptions,
  RowsReply,
  ScriptOptions,
  ScriptReply,
  TableDetails,
  TableSchemaReply,
  TokenOptions,
} from "./client_types.ts";
import { bodyOf, type ErrorBody, followImport, toError, toReplyError } from "./client_replies.ts";
import { fromTypedJson, toTypedJson, type TypedJson } from "./typed_values.ts";
import type { SqlValue } from "../adapters/values.ts";

type Query = Record<string, string | number | boolean | undefined>;

/** A reply as JSON carries it. */
type OnWire<T> = SqlValue[] extends T ? TypedJson[] : { [Key in keyof T]: OnWire<T[Key]> };

/** The server reads no more of a file for a preview. */
const PREVIEW_BYTES = 1024 * 1024;

/**
 * The management routes, typed. An error status throws a `DatabaseError` that has the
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
    return this.#call("GET", `${tablePath(name)}/schema`, { type, tenant });
  }

  /** A page of a table's rows. */
  getTableRows(name: string, options: RowsOptions = {}): Promise<RowsReply> {
    return this.#call("GET", `${tablePath(name)}/rows`, { ...options });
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

  /** What the token opens. Where the host's hook decides, name the database to ask about. */
  getAccess({ signal, ...target }: CallOptions = {}): Promise<AccessReply> {
    return this.#call("GET", "/access", target, undefined, signal);
  }

  /** Every table and view, in full. */
  getSchema({ signal, ...target }: CallOptions = {}): Promise<{ tables: TableDetails[] }> {
    return this.#call("GET", "/schema", target, undefined, signal);
  }

  /** As {@link getTableRows}, with filters, each value's type, and each row's version. */
  async browseTable(name: string, options: BrowseOptions = {}): Promise<BrowseReply> {
    const { filters = [], count, signal, ...query } = options;
    const body = {
      filters: filters.map(({ value = null, ...rest }) => ({ ...rest, value: toTypedJson(value) })),
      count,
    };
    const reply: OnWire<BrowseReply> = await this.#call(
      "POST",
      `${tablePath(name)}/browse`,
      query,
      body,
      signal,
    );
    const rows = reply.rows.map((row) => ({ ...row, values: row.values.map(fromTypedJson) }));
    return { ...reply, rows };
  }

  /**
   * Makes all the changes or none, and returns their SQL. A row that is no longer as it was browsed
   * throws `ROW_CONFLICT`. With `dryRun` it only returns the SQL.
   */
  changeRows(
    name: string,
    changes: RowChange[],
    { dryRun, signal, ...target }: CallOptions & { dryRun?: boolean } = {},
  ): Promise<{ statements: string[] }> {
    const typed = changes.map((change) => ({
      ...change,
      ..."key" in change && { key: change.key.map(toTypedJson) },
      ..."values" in change &&
        { values: change.values.map(([column, value]) => [column, toTypedJson(value)]) },
    }));
    return this.#call(
      "POST",
      `${tablePath(name)}/changes`,
      target,
      { changes: typed, dryRun },
      signal,
    );
  }

  /** Runs statements on one connection, up to the first that fails. */
  async runScript(sql: string, options: ScriptOptions = {}): Promise<ScriptReply> {
    const { maxRows, explain, signal, ...target } = options;
    const reply: OnWire<Omit<ScriptReply, "failure">> & {
      failure: ErrorBody & { sql: string } | null;
    } = await this.#call("POST", "/script", target, { sql, maxRows, explain }, signal);
    return {
      results: reply.results.map((result) => ({
        ...result,
        rows: result.rows.map((row) => row.map(fromTypedJson)),
      })),
      failure: reply.failure && { sql: reply.failure.sql, error: toError(reply.failure) },
      isRolledBack: reply.isRolledBack,
    };
  }

  /** A whole table, as a stream that fails if the export does. `timeoutMs` does not apply. */
  async exportTable(
    name: string,
    format: "csv" | "json" | "ndjson",
    { signal, ...target }: CallOptions = {},
  ): Promise<ReadableStream<Uint8Array>> {
    const path = `${tablePath(name)}/export`;
    return bodyOf(await this.#send("GET", path, { ...target, format }, { signal }), signal);
  }

  /** Inserts all the rows of a CSV, TSV, JSON or NDJSON file, or none. `timeoutMs` does not apply. */
  async importTable(
    name: string,
    file: Blob | string,
    { onProgress, signal, ...query }: ImportOptions = {},
  ): Promise<{ inserted: number }> {
    const path = `${tablePath(name)}/import`;
    const reply = await this.#send("POST", path, { ...query, progress: true }, {
      body: file,
      signal,
    });
    return await followImport(bodyOf(reply, signal), onProgress);
  }

  /** How the start of a file would be imported. It changes nothing. */
  async previewImport(
    name: string,
    file: Blob | string,
    { onProgress: _, signal, ...query }: ImportOptions = {},
  ): Promise<ImportPreview> {
    const init = {
      body: new Blob([file]).slice(0, PREVIEW_BYTES),
      signal: signal ?? this.#deadline(),
    };
    const reply = await this.#send(
      "POST",
      `${tablePath(name)}/import`,
      { ...query, preview: true },
      init,
    );
    const preview: Omit<ImportPreview, "rows"> & { rows: (TypedJson | false)[][] } = await reply
      .json();
    const rows = preview.rows.map((row) =>
      row.map((json) => json === false ? undefined : fromTypedJson(json))
    );
    return { ...preview, rows };
  }

  async #call<T>(
    method: string,
    path: string,
    query: Query = {},
    body?: unknown,
    signal: AbortSignal = this.#deadline(),
  ): Promise<T> {
    const headers: HeadersInit = body === undefined ? {} : { "content-type": "application/json" };
    const init = { headers, body: JSON.stringify(body, writeExactly), signal };
    return await (await this.#send(method, path, query, init)).json();
  }

  async #send(method: string, path: string, query: Query, init: RequestInit): Promise<Response> {
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) search.set(name, String(value));
    }
    const headers = new Headers(init.headers);
    if (this.#options.token) headers.set("authorization", `Bearer ${this.#options.token}`);
    const url = `${this.#api}${path}${search.size > 0 ? "?" : ""}${search}`;
    const response = await fetch(url, { ...init, method, headers });
    if (response.ok) return response;
    throw await toReplyError(response);
  }

  #deadline(): AbortSignal {
    return AbortSignal.timeout(this.#options.timeoutMs ?? 120_000);
  }
}

function tablePath(name: string): string {
  return `/tables/${encodeURIComponent(name)}`;
}

/** JSON.stringify refuses a bigint, and writes Infinity as null. */
function writeExactly(_key: string, value: unknown): unknown {
  const isInfinite = value === Infinity || value === -Infinity;
  if (typeof value !== "bigint" && !isInfinite) return value;
  const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
  return rawJSON(String(value).replace("Infinity", "1e999"));
}
