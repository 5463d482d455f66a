// What `DatabaseClient` takes and returns.

import type { ColumnInfo, ForeignKeyInfo, IndexInfo, TableInfo } from "../../adapters/contract.ts";
import type { AdapterType } from "../../adapters/engines.ts";
import type { DatabaseError } from "../../adapters/errors.ts";
import type { JobStatus, TenantProgress } from "../../adapters/fleet/job_types.ts";
import type { ColumnKind, ColumnPurpose } from "../../adapters/sql/idioms.ts";
import type { SqlValue } from "../../adapters/values.ts";

/** How a `DatabaseClient` reaches its server. */
export interface ClientOptions {
  /** Sent as `Authorization: Bearer …`. */
  token?: string;
  /** The server's `base`. Default `"/database"`. */
  base?: string;
  /** How long to wait for a reply. Default 120,000. */
  timeoutMs?: number;
}

/** What `createToken` allows. */
export interface TokenOptions {
  access: "rw" | "ro";
  /** In seconds. By default it lasts until it is revoked. */
  expiresIn?: number;
  /** By default, the default adapter. */
  type?: AdapterType;
}

/** Which rows `getTableRows` returns. */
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

/** An argument of `query`. */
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

/** Which database a call is for, and a way to give it up. */
export interface CallOptions {
  /** By default, the default adapter. */
  type?: AdapterType;
  /** By default, the root database. */
  tenant?: string;
  /** Aborting it stops the work on the server too. It takes the place of `timeoutMs`. */
  signal?: AbortSignal;
}

/** What a tool needs to write SQL for an adapter. */
export interface AdapterDetails {
  type: AdapterType;
  /** `"sqlite"`, `"postgres"` or `"mysql"`. */
  dialect: string;
  columnTypes: Record<ColumnPurpose, string>;
}

/** What the caller's credentials open. */
export interface AccessReply {
  role: "admin" | "rw" | "ro";
  /** For an admin, the default adapter. */
  type: AdapterType;
  /** Null for an admin, who may use all. */
  tenant: string | null;
  adapters: AdapterDetails[];
}

/** A column, with what an editor needs to know of it. */
export interface ColumnDetails extends ColumnInfo {
  kind: ColumnKind;
  /** The engine makes its value when none is given. */
  isGeneratedKey: boolean;
  /** It follows from the other columns, and takes no value. */
  isComputed: boolean;
}

/** A table or view in full. */
export interface TableDetails extends TableInfo {
  columns: ColumnDetails[];
  /** In the key's order. Empty if there is none. */
  primaryKey: string[];
  indexes: IndexInfo[];
  foreignKeys: ForeignKeyInfo[];
}

/** A condition on one column. `contains` looks at its text, in any case. */
export interface RowFilter {
  column: string;
  operator: "=" | "<>" | "<" | "<=" | ">" | ">=" | "contains" | "is null" | "is not null";
  value?: SqlValue;
}

/** Which rows `browseTable` returns. */
export interface BrowseOptions extends RowsOptions, CallOptions {
  /** All must hold. */
  filters?: RowFilter[];
  /** False saves counting the rows of all pages. Default true. */
  count?: boolean;
}

/** A row as it was read. An integer is a bigint, a float a number, and a decimal text. */
export interface BrowsedRow {
  /** In the order of the table's columns. */
  values: SqlValue[];
  /** Changes whenever any of the values does. */
  version: string;
}

/** A page of a table, with each value's type. */
export interface BrowseReply {
  table: TableDetails;
  rows: BrowsedRow[];
  /** Null if they were not counted. */
  total: number | null;
}

/** `key` has the values of the primary key, and `version` is as the row was browsed. */
export type RowChange =
  | { type: "insert"; values: [column: string, value: SqlValue][] }
  | {
    type: "update";
    key: SqlValue[];
    version: string;
    values: [column: string, value: SqlValue][];
  }
  | { type: "delete"; key: SqlValue[]; version: string };

/** How `runScript` runs. */
export interface ScriptOptions extends CallOptions {
  /** How many rows of each result to return. Default 1,000. */
  maxRows?: number;
  /** Shows each statement's plan, and runs none. */
  explain?: boolean;
}

/** One statement's result. */
export interface StatementResult {
  /** The start of its text. */
  sql: string;
  columns: string[];
  rows: SqlValue[][];
  /** How many rows it gave, which may be more than `maxRows`. */
  rowCount: number;
  rowsAffected: number;
  /** In milliseconds. */
  duration: number;
}

/** What a script did, up to its first failure. */
export interface ScriptReply {
  results: StatementResult[];
  failure: { sql: string; error: DatabaseError } | null;
  /** It left a transaction open, whose work was then undone. */
  isRolledBack: boolean;
}

/** How `importTable` reads a file. Whatever is left out is worked out from the file. */
export interface ImportOptions extends CallOptions {
  /** Makes the table, with types that lose nothing. */
  create?: boolean;
  format?: "csv" | "tsv" | "json" | "ndjson";
  /** A name that `TextDecoder` knows, such as `"shift_jis"`. */
  encoding?: string;
  /** One character. */
  delimiter?: string;
  /** The mark before a number's fraction. */
  decimal?: "." | ",";
  /** The line, from 1, that names the columns. */
  header?: number;
  /** Is told, a few times a second, how far the server has come. */
  onProgress?(progress: ImportProgress): void;
}

/** The file is read twice: to check it, and to insert its rows. */
export interface ImportProgress {
  stage: "checking" | "inserting";
  rows: number;
  /** How much of the file this stage has read, from 0 to 1. */
  share: number;
}

/** How the start of a file would be imported. */
export interface ImportPreview {
  /** How it was read, in words, such as `"CSV"`, `"utf-8"` and `"semicolons"`. */
  findings: string[];
  columns: { name: string; type: string }[];
  /** `undefined` stands where a row leaves a column to its default. */
  rows: (SqlValue | undefined)[][];
}

/** How `createTenant` makes a tenant. At most one may be given. */
export interface CreateOptions {
  /** Takes over a schema, database or namespace that was made elsewhere. */
  adopt?: boolean;
  /** Copies that tenant. `timeoutMs` does not apply. */
  from?: string;
  /** Makes a parent, whose schema other tenants can share. */
  sharedSchema?: boolean;
  /** Makes a child of that parent. */
  schema?: string;
}

/** What is known of a tenant. */
export interface TenantDetails {
  id: string;
  type: AdapterType;
  /** Its database URL. */
  url: string;
  /** As the engine reckons it. */
  sizeBytes: number;
  tableCount: number;
  /** The last job that is applied to it. It is 0 outside a shared schema. */
  schemaVersion: number;
  /** Whether it is a parent. */
  sharedSchema: boolean;
  /** Its parent, if it is a child. */
  schema: string | null;
}

/** A shared schema's jobs, the newest first. */
export interface JobsReply {
  /** The last job that is applied to the tenant that was asked. */
  schema_version: number;
  migrations: { job_id: number; status: JobStatus }[];
}

/** One job. A child is shown its own progress alone. */
export interface JobDetails {
  job_id: number;
  status: JobStatus;
  error: string | null;
  progress: TenantProgress[];
}

/** How many rows of a table were changed. What is 0 is left out. */
export interface TableChanges {
  insert?: number;
  update?: number;
  delete?: number;
}
