// What each management route takes and gives.

import {
  about,
  boolean,
  duration,
  FAILURE,
  integer,
  list,
  object,
  oneOf,
  orNull,
  ref,
  type Schema,
  text,
} from "./schemas.ts";

/** JSON of that shape, or the media types of a file, or both. */
export interface Body {
  json?: Schema;
  files?: string[];
}

export interface Operation {
  route: `${"GET" | "POST" | "DELETE"} /${string}`;
  id: string;
  summary: string;
  needs: "nothing" | "a token" | "the admin key";
  /** As the fields of `object`. */
  query?: Record<string, Schema>;
  takes?: Body;
  /** Default 200. */
  status?: number;
  gives: Body;
}

const json = (fields: Record<string, Schema>): Body => ({ json: object(fields) });

const type = ref("AdapterType");
const ADAPTER = { "type?": type };
const DATABASE = { ...ADAPTER, "tenant?": about(text, "By default, the root database") };
const PAGE = {
  "limit?": about(integer, "Default 100; at most 1,000"),
  "offset?": integer,
  "sort?": about(text, "A column"),
  "desc?": boolean,
  "search?": about(text, "Keeps rows in which some column contains it"),
};
const done = json({ ok: oneOf(true) });
const made = json({ ok: oneOf(true), id: text, type });
const job = json({ job_id: integer });
const health = oneOf("healthy", "unhealthy");
const TABLE_FILES = ["text/csv", "application/x-ndjson"];

const SERVER: Operation[] = [{
  route: "GET /health",
  id: "checkHealth",
  summary: "Checks all adapters, or one. One that is asked about and is unhealthy gives a 500",
  needs: "nothing",
  query: ADAPTER,
  gives: json({
    status: oneOf("healthy", "degraded"),
    "type?": type,
    "adapters?": { type: "object", additionalProperties: health },
  }),
}, {
  route: "GET /openapi.json",
  id: "getOpenApi",
  summary: "This document",
  needs: "a token",
  gives: { json: { type: "object" } },
}, {
  route: "GET /access",
  id: "getAccess",
  summary: "What the caller's credentials open",
  needs: "a token",
  query: DATABASE,
  gives: json({
    role: oneOf("admin", "rw", "ro"),
    type,
    tenant: orNull(text),
    adapters: list(
      object({ type, dialect: text, columnTypes: { type: "object", additionalProperties: text } }),
    ),
  }),
}, {
  route: "GET /adapters",
  id: "listAdapters",
  summary: "The configured adapters",
  needs: "the admin key",
  gives: json({ adapters: list(type), default: type }),
}, {
  route: "GET /metrics",
  id: "getMetrics",
  summary: "Metrics for Prometheus",
  needs: "the admin key",
  gives: { files: ["text/plain"] },
}];

const TENANTS: Operation[] = [{
  route: "GET /tenants",
  id: "listTenants",
  summary: "The root, as default, and then the tenants by name",
  needs: "the admin key",
  query: ADAPTER,
  gives: json({ tenants: list(text), type }),
}, {
  route: "POST /tenants",
  id: "createTenant",
  summary: "Creates a tenant, unless it exists. Give one of adopt, from, sharedSchema and schema",
  needs: "the admin key",
  takes: json({
    id: { ...text, pattern: "^[a-z0-9][a-z0-9_-]{0,47}$" },
    ...ADAPTER,
    "adopt?": about(boolean, "Takes over what was made elsewhere"),
    "from?": about(text, "A tenant to copy"),
    "sharedSchema?": about(boolean, "Makes a parent"),
    "schema?": about(text, "Makes a child of that parent"),
  }),
  status: 201,
  gives: made,
}, {
  route: "GET /tenants/{tenant}",
  id: "getTenant",
  summary: "A tenant's URL, size and schema version",
  needs: "the admin key",
  query: ADAPTER,
  gives: json({
    id: text,
    type,
    url: text,
    sizeBytes: integer,
    tableCount: integer,
    schemaVersion: integer,
    sharedSchema: boolean,
    schema: orNull(text),
  }),
}, {
  route: "DELETE /tenants/{tenant}",
  id: "deleteTenant",
  summary: "Deletes a tenant and all its data, if it exists",
  needs: "the admin key",
  query: ADAPTER,
  gives: done,
}, {
  route: "POST /tenants/{tenant}/tokens",
  id: "createToken",
  summary: "A token that opens this tenant alone",
  needs: "the admin key",
  takes: json({ access: oneOf("rw", "ro"), ...ADAPTER, "expiresIn?": about(integer, "Seconds") }),
  status: 201,
  gives: json({ token: text, url: text }),
}, {
  route: "DELETE /tenants/{tenant}/tokens",
  id: "revokeTokens",
  summary: "Revokes all the tenant's tokens",
  needs: "the admin key",
  query: ADAPTER,
  gives: done,
}, {
  route: "POST /tenants/{tenant}/restore",
  id: "restoreTenant",
  summary: "Makes a tenant from a dump or a database file, whole or not at all",
  needs: "the admin key",
  query: ADAPTER,
  takes: { files: ["application/octet-stream"] },
  status: 201,
  gives: made,
}];

const TABLES: Operation[] = [{
  route: "GET /tables",
  id: "listTables",
  summary: "Tables and views, by name",
  needs: "a token",
  query: DATABASE,
  gives: json({ tables: list(ref("Table")), type }),
}, {
  route: "GET /schema",
  id: "getSchema",
  summary: "Every table and view, in full",
  needs: "a token",
  query: DATABASE,
  gives: json({ tables: list(ref("TableDetails")) }),
}, {
  route: "GET /tables/{table}/schema",
  id: "getTableSchema",
  summary: "A table's columns, indexes and foreign keys",
  needs: "a token",
  query: DATABASE,
  gives: json({
    table: text,
    type,
    columns: list(ref("Column")),
    indexes: list(ref("Index")),
    foreignKeys: list(ref("ForeignKey")),
  }),
}, {
  route: "GET /tables/{table}/rows",
  id: "getTableRows",
  summary: "A page of rows",
  needs: "a token",
  query: { ...DATABASE, ...PAGE },
  gives: json({
    table: text,
    rows: list(ref("Row")),
    total: integer,
    limit: integer,
    offset: integer,
  }),
}, {
  route: "POST /tables/{table}/browse",
  id: "browseTable",
  summary: "A filtered page, with each value's type and each row's version",
  needs: "a token",
  query: { ...DATABASE, ...PAGE },
  takes: json({
    "filters?": list(object({
      column: text,
      operator: oneOf("=", "<>", "<", "<=", ">", ">=", "contains", "is null", "is not null"),
      "value?": ref("Value"),
    })),
    "count?": boolean,
  }),
  gives: json({
    table: ref("TableDetails"),
    rows: list(object({ values: list(ref("Value")), version: text })),
    total: orNull(integer),
  }),
}, {
  route: "POST /tables/{table}/changes",
  id: "changeRows",
  summary: "Makes all the changes or none. A row that has changed since it was browsed gives a 409",
  needs: "a token",
  query: DATABASE,
  takes: json({ changes: list(ref("RowChange")), "dryRun?": boolean }),
  gives: json({ statements: list(text) }),
}, {
  route: "GET /tables/{table}/export",
  id: "exportTable",
  summary: "A whole table, as a file",
  needs: "a token",
  query: { ...DATABASE, "format?": oneOf("csv", "json", "ndjson") },
  gives: { json: list({ type: "object" }), files: TABLE_FILES },
}, {
  route: "POST /tables/{table}/import",
  id: "importTable",
  summary: "Inserts all of a file's rows, or none",
  needs: "a token",
  query: {
    ...DATABASE,
    "create?": about(boolean, "Makes the table"),
    "preview?": about(boolean, "Shows how the file's start is read, and changes nothing"),
    "progress?": about(boolean, "Replies with lines of JSON, of which the last is the outcome"),
    "format?": oneOf("csv", "tsv", "json", "ndjson"),
    "encoding?": text,
    "delimiter?": text,
    "decimal?": oneOf(".", ","),
    "header?": about(integer, "The line that names the columns"),
  },
  takes: { json: list({ type: "object" }), files: TABLE_FILES },
  gives: {
    json: {
      oneOf: [
        object({ inserted: integer }),
        object({
          findings: list(text),
          columns: list(object({ name: text, type: text })),
          rows: list(list({ anyOf: [ref("Value"), about(oneOf(false), "The default")] })),
        }),
      ],
    },
    files: ["application/x-ndjson"],
  },
}];

const SQL: Operation[] = [{
  route: "POST /query",
  id: "query",
  summary: "Runs one statement",
  needs: "a token",
  takes: json({ sql: text, "args?": { type: ["array", "object"] }, ...DATABASE }),
  gives: json({
    rows: list(ref("Row")),
    rowCount: integer,
    duration,
    columns: list(text),
    rowsAffected: integer,
  }),
}, {
  route: "POST /script",
  id: "runScript",
  summary: "Runs statements on one connection, up to the first that fails",
  needs: "a token",
  query: DATABASE,
  takes: json({ sql: text, "maxRows?": about(integer, "Default 1,000"), "explain?": boolean }),
  gives: json({
    results: list(object({
      sql: text,
      columns: list(text),
      rows: list(list(ref("Value"))),
      rowCount: integer,
      rowsAffected: integer,
      duration,
    })),
    failure: orNull(object({ sql: text, ...FAILURE })),
    isRolledBack: about(boolean, "It left a transaction open"),
  }),
}];

const FLEET: Operation[] = [{
  route: "GET /db/{type}/{tenant}/dump",
  id: "dump",
  summary: "The whole database, as SQL",
  needs: "a token",
  gives: { files: ["text/plain"] },
}, {
  route: "GET /db/{type}/{tenant}/beta/listen",
  id: "listen",
  summary: "Counts a table's committed changes",
  needs: "a token",
  query: { table: text, "action?": oneOf("insert", "update", "delete") },
  gives: { files: ["text/event-stream"] },
}, {
  route: "GET /db/{type}/{tenant}/v1/jobs",
  id: "listJobs",
  summary: "A shared schema's jobs, the newest first",
  needs: "a token",
  gives: json({
    schema_version: integer,
    migrations: list(object({ job_id: integer, status: ref("JobStatus") })),
  }),
}, {
  route: "POST /db/{type}/{tenant}/v1/jobs",
  id: "startJob",
  summary: "Starts a migration of a parent and all its children",
  needs: "a token",
  takes: json({ sql: text }),
  status: 202,
  gives: job,
}, {
  route: "GET /db/{type}/{tenant}/v1/jobs/{job}",
  id: "getJob",
  summary: "A job, and how far it has come on each child",
  needs: "a token",
  gives: json({
    job_id: integer,
    status: ref("JobStatus"),
    error: orNull(text),
    progress: list(object({
      namespace: text,
      status: oneOf("Enqueued", "DryRunSuccess", "DryRunFailure", "Run", "Success", "Failure"),
      error: orNull(text),
    })),
  }),
}, {
  route: "POST /db/{type}/{tenant}/v1/jobs/{job}/retry",
  id: "retryJob",
  summary: "Goes on with a job that has failed",
  needs: "a token",
  status: 202,
  gives: job,
}];

/** By tag. */
export const OPERATIONS: Record<string, Operation[]> = {
  server: SERVER,
  tenants: TENANTS,
  tables: TABLES,
  sql: SQL,
  fleet: FLEET,
};
