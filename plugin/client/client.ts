// Runs in browsers too, so it imports nothing of the server but types, errors and values.

import type { TableInfo } from "../../adapters/contract.ts";
import type { AdapterType } from "../../adapters/engines.ts";
import type {
  AccessReply,
  BrowseOptions,
  BrowseReply,
  CallOptions,
  ClientOptions,
  CreateOptions,
  HealthReply,
  ImportOptions,
  ImportPreview,
  JobDetails,
  JobsReply,
  JsonArgument,
  QueryReply,
  RowChange,
  RowsOptions,
  RowsReply,
  ScriptOptions,
  ScriptReply,
  TableChanges,
  TableDetails,
  TableSchemaReply,
  TenantDetails,
  TokenOptions,
} from "./types.ts";
import { bodyOf, type ErrorBody, followFeed, followImport, toError } from "./replies.ts";
import { targetHeaders, Transport } from "./transport.ts";
import { fromTypedJson, toTypedJson, type TypedJson } from "../../adapters/typed_values.ts";
import type { SqlValue } from "../../adapters/values.ts";

/** A reply as JSON carries it. */
type OnWire<T> = SqlValue[] extends T ? TypedJson[] : { [Key in keyof T]: OnWire<T[Key]> };

/** The server reads no more of a file for a preview. */
const PREVIEW_BYTES = 1024 * 1024;
const JOB_POLL_MS = 200;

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
  readonly #api: Transport;

  /** `baseUrl` is the server's address, without the `base`. A string for `options` is the token. */
  constructor(baseUrl: string, options: ClientOptions | string = {}) {
    this.#api = new Transport(baseUrl, typeof options === "string" ? { token: options } : options);
  }

  /** The configured adapters, and which is the default. */
  getAdapters(): Promise<{ adapters: AdapterType[]; default: AdapterType }> {
    return this.#api.call("GET", "/adapters");
  }

  /** `"default"`, then the tenants by name. */
  listTenants(type?: AdapterType): Promise<{ tenants: string[]; type: AdapterType }> {
    return this.#api.call("GET", "/tenants", { type });
  }

  /** Does nothing if the tenant exists as it is asked for. */
  createTenant(
    id: string,
    type?: AdapterType,
    options: CreateOptions = {},
  ): Promise<{ ok: true; id: string; type: AdapterType }> {
    const signal = options.from === undefined ? undefined : null;
    return this.#api.call("POST", "/tenants", {}, { ...options, id, type }, signal);
  }

  /** Deletes the tenant and all its data. Does nothing if it does not exist. */
  deleteTenant(id: string, type?: AdapterType): Promise<{ ok: true }> {
    return this.#api.call("DELETE", `/tenants/${encodeURIComponent(id)}`, { type });
  }

  /** A token that opens this tenant alone, and the URL to use it with. */
  createToken(id: string, options: TokenOptions): Promise<{ token: string; url: string }> {
    return this.#api.call("POST", `/tenants/${encodeURIComponent(id)}/tokens`, {}, options);
  }

  /** Revokes all the tenant's tokens, and closes the sockets that use them. */
  revokeTokens(id: string, type?: AdapterType): Promise<{ ok: true }> {
    return this.#api.call("DELETE", `/tenants/${encodeURIComponent(id)}/tokens`, { type });
  }

  /** Tables and views, by name. */
  listTables(
    type?: AdapterType,
    tenant?: string,
  ): Promise<{ tables: TableInfo[]; type: AdapterType }> {
    return this.#api.call("GET", "/tables", { type, tenant });
  }

  /** A table's columns, indexes and foreign keys. */
  getTableSchema(name: string, type?: AdapterType, tenant?: string): Promise<TableSchemaReply> {
    return this.#api.call("GET", `${tablePath(name)}/schema`, { type, tenant });
  }

  /** A page of a table's rows. */
  getTableRows(name: string, options: RowsOptions = {}): Promise<RowsReply> {
    return this.#api.call("GET", `${tablePath(name)}/rows`, { ...options });
  }

  /** Runs one statement, with positional or named arguments. */
  query(
    sql: string,
    type?: AdapterType,
    tenant?: string,
    args?: JsonArgument[] | Record<string, JsonArgument>,
  ): Promise<QueryReply> {
    return this.#api.call("POST", "/query", {}, { sql, type, tenant, args });
  }

  /** Checks all adapters, or one. One that is unhealthy throws. */
  health(type?: AdapterType): Promise<HealthReply> {
    return this.#api.call("GET", "/health", { type });
  }

  /** What the token opens. Where the host's hook decides, name the database to ask about. */
  getAccess({ signal, ...target }: CallOptions = {}): Promise<AccessReply> {
    return this.#api.call("GET", "/access", target, undefined, signal);
  }

  /** Every table and view, in full. */
  getSchema({ signal, ...target }: CallOptions = {}): Promise<{ tables: TableDetails[] }> {
    return this.#api.call("GET", "/schema", target, undefined, signal);
  }

  /** As {@link getTableRows}, with filters, each value's type, and each row's version. */
  async browseTable(name: string, options: BrowseOptions = {}): Promise<BrowseReply> {
    const { filters = [], count, signal, ...query } = options;
    const body = {
      filters: filters.map(({ value = null, ...rest }) => ({ ...rest, value: toTypedJson(value) })),
      count,
    };
    const reply: OnWire<BrowseReply> = await this.#api.call(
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
    return this.#api.call(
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
    } = await this.#api.call("POST", "/script", target, { sql, maxRows, explain }, signal);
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
    return bodyOf(await this.#api.send("GET", path, { ...target, format }, { signal }), signal);
  }

  /** Inserts all the rows of a CSV, TSV, JSON or NDJSON file, or none. `timeoutMs` does not apply. */
  async importTable(
    name: string,
    file: Blob | string,
    { onProgress, signal, ...query }: ImportOptions = {},
  ): Promise<{ inserted: number }> {
    const path = `${tablePath(name)}/import`;
    const reply = await this.#api.send("POST", path, { ...query, progress: true }, {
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
      signal: signal ?? this.#api.deadline(),
    };
    const reply = await this.#api.send(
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

  /** A tenant's URL, size, table count and schema version. */
  getTenant(id: string, type?: AdapterType): Promise<TenantDetails> {
    return this.#api.call("GET", `/tenants/${encodeURIComponent(id)}`, { type });
  }

  /** A whole database as SQL, in a stream that fails if the dump does. `timeoutMs` does not apply. */
  async dump({ signal, ...target }: CallOptions = {}): Promise<ReadableStream<Uint8Array>> {
    const init = { headers: targetHeaders(target), signal };
    return bodyOf(await this.#api.send("GET", "/dump", {}, init), signal);
  }

  /**
   * Makes a tenant from a dump or a SQLite file, whole or not at all. `timeoutMs` does not apply.
   * A stream has no known length, and so is held to the server's `limits.bodyBytes`.
   */
  async restore(
    id: string,
    file: Blob | string | ReadableStream<Uint8Array>,
    { type, signal }: Omit<CallOptions, "tenant"> = {},
  ): Promise<{ ok: true; id: string; type: AdapterType }> {
    const path = `/tenants/${encodeURIComponent(id)}/restore`;
    const init = { body: file, signal, duplex: "half" };
    return await (await this.#api.send("POST", path, { type }, init)).json();
  }

  /** Starts a migration of a parent and all its children, and does not wait for it. */
  startJob(sql: string, options: CallOptions): Promise<{ job_id: number }> {
    return this.#api.callDatabase("POST", "/v1/jobs", options, { sql });
  }

  /** Goes on with a job that has failed, and does not wait for it. */
  retryJob(id: number, options: CallOptions): Promise<{ job_id: number }> {
    return this.#api.callDatabase("POST", `/v1/jobs/${id}/retry`, options);
  }

  /** The jobs of a parent, or of a child's parent. */
  listJobs(options: CallOptions): Promise<JobsReply> {
    return this.#api.callDatabase("GET", "/v1/jobs", options);
  }

  /** A job, and how far it has come on each child. */
  getJob(id: number, options: CallOptions): Promise<JobDetails> {
    return this.#api.callDatabase("GET", `/v1/jobs/${id}`, options);
  }

  /** Resolves when a job has ended, well or not. `onProgress` is told a few times a second. */
  async waitForJob(
    id: number,
    { onProgress, ...options }: CallOptions & { onProgress?(job: JobDetails): void },
  ): Promise<JobDetails> {
    for (;;) {
      const job = await this.getJob(id, options);
      onProgress?.(job);
      if (job.status === "RunSuccess" || job.status.endsWith("Failure")) return job;
      await new Promise((resolve) => setTimeout(resolve, JOB_POLL_MS));
    }
  }

  /**
   * Resolves once the subscription is live, to a table's committed changes from then on. Iterating
   * throws if some may have been lost. Leave the loop, or abort `signal`, to stop listening.
   */
  async listen(
    table: string,
    { action, signal, ...target }: CallOptions & { action?: keyof TableChanges } = {},
  ): Promise<AsyncGenerator<TableChanges, void>> {
    const init = { headers: targetHeaders(target), signal };
    return followFeed(
      bodyOf(await this.#api.send("GET", "/beta/listen", { table, action }, init), signal),
    );
  }

  /** The server's metrics, as Prometheus text. */
  async getMetrics(): Promise<string> {
    return await (await this.#api.send("GET", "/metrics", {}, { signal: this.#api.deadline() }))
      .text();
  }
}

function tablePath(name: string): string {
  return `/tables/${encodeURIComponent(name)}`;
}
