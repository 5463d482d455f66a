// What `ActionClient` takes and returns.

import type { ColumnInfo, IndexInfo, TableInfo } from "../../adapters/contract.ts";

/** A row, by column or by path. An integer beyond 2^53 is a bigint. */
export type ActionRow = Record<string, unknown>;

type Scalar = string | number | bigint | boolean;
type Id = string | number | bigint;

/** A test of one column, or of a path such as `profile.age`. */
export type ActionCondition = Scalar | null | {
  $eq?: Scalar | null;
  $ne?: Scalar | null;
  $gt?: Scalar;
  $gte?: Scalar;
  $lt?: Scalar;
  $lte?: Scalar;
  $in?: Scalar[];
  $nin?: Scalar[];
  $between?: [Scalar, Scalar];
  $like?: string;
  $match?: string;
  $isNull?: boolean;
};

/** Conditions that must all hold. */
export interface ActionWhere {
  $and?: ActionWhere[];
  $or?: ActionWhere[];
  [field: string]: ActionCondition | ActionWhere[] | undefined;
}

interface Reading {
  table: string;
  where?: ActionWhere;
  withDeleted?: boolean;
  onlyDeleted?: boolean;
}

interface Writing {
  table: string;
  returning?: boolean | string[];
  /** Leaves `updated_at` as it is. */
  skipTime?: boolean;
}

type Choosing = Writing & { where?: ActionWhere; ids?: Id[]; allowTableScan?: boolean };
type Changed = { changes: number; rows?: ActionRow[] };
type Aggregating = { [Name in "$count" | "$sum" | "$avg" | "$min" | "$max"]?: string };
type Nothing = Record<string, never>;

interface Reads {
  select: [
    Reading & {
      columns?: string[];
      limit?: number;
      orderBy?: string;
      orderDesc?: boolean;
      cursor?: string | null;
    },
    ActionRow[],
  ];
  count: [Reading, { count: number }];
  aggregate: [
    Reading & { fields: Record<string, Aggregating>; groupBy?: string[]; limit?: number },
    ActionRow[],
  ];
  mget: [Reading & { ids: Id[]; columns?: string[] }, ActionRow[]];
  exists: [Reading, { exists: boolean }];
  head: [Reading & { columns?: string[] }, ActionRow | null];
  distinct: [Reading & { field: string; limit?: number }, unknown[]];
  bulkExists: [Reading & { ids: Id[] }, { foundIds: Id[]; missingIds: Id[] }];
  selectByIdsPreserveOrder: Reads["mget"];
}

interface Writes {
  insert: [Writing & { values: ActionRow | ActionRow[] }, Changed];
  upsert: [
    Writing & { values: ActionRow | ActionRow[]; conflictTarget?: string | string[] },
    Changed,
  ];
  update: [Choosing & { values: ActionRow }, Changed];
  patch: Writes["update"];
  delete: [Choosing, Changed];
  softDelete: [Choosing, Changed];
  restore: [Choosing, Changed];
  toggle: [Choosing & { field: string }, Changed];
  deleteByIds: [Choosing & { ids: Id[] }, Changed];
  restoreByIds: [Choosing & { ids: Id[] }, Changed];
  toggleByIds: [Choosing & { ids: Id[]; field: string }, Changed];
}

interface Definitions {
  createTable: [
    { table: string; columns?: Record<string, string>; indexes?: (string | string[])[] },
    { table: string; created: boolean },
  ];
  dropTable: [{ table: string }, { table: string }];
  alterTable: [
    & { table: string }
    & ({ renameTo: string } | { addColumn: { name: string; type: string } } | {
      renameColumn: { oldName: string; newName: string };
    } | { dropColumn: string }),
    { table: string },
  ];
  createIndex: [
    { table: string; columns: string[]; indexName?: string; unique?: boolean },
    { table: string; indexName: string; created: boolean },
  ];
  dropIndex: [{ indexName: string; table?: string }, { table: string; indexName: string }];
  truncateTable: [{ table: string }, { table: string; changes: number }];
}

type OneOf<Map> = {
  [Name in keyof Map]: {
    action: Name;
    payload: Map[Name] extends [infer Payload, unknown] ? Payload : never;
  };
}[keyof Map];

type Group = [{ ops: OneOf<Writes & Definitions>[] }, {
  results: {
    action: string;
    success: boolean;
    code: ActionErrorCode | 0;
    data: unknown;
    msg?: string;
    field?: string;
  }[];
  summary: {
    successCount: number;
    failedCount: number;
    changedRows: number;
    opsByAction: Record<string, number>;
    topSqlFingerprints: { sqlFingerprint: string; count: number }[];
  };
}];

/** For each action, its payload and its `data`. Times are in seconds. */
export interface Actions extends Reads, Writes, Definitions {
  batch: Group;
  transaction: Group;
  showTables: [Nothing, TableInfo[]];
  describeTable: [
    { table: string },
    { table: string; columns: (ColumnInfo & { masked?: true })[]; indexes: IndexInfo[] },
  ];
  exportSchema: [Nothing, { schema: string }];
  introspect: [Nothing, Record<string, unknown>];
  validateOnly: [
    { action: string; payload?: object },
    { valid: true; action: string; kind: string; budgetUsed: number; budgetLimit: number },
  ];
  issueApp: [
    { appName: string; mask?: string[]; budgetLimit?: number; expiresIn?: number },
    { appId: string; appName: string; token: string },
  ];
  setAppStatus: [{ appId: string; status: 0 | 1 }, { appId: string; status: 0 | 1 }];
  issueScopedToken: [
    { actions?: string[]; tables?: string[]; mask?: string[]; budgetLimit?: number; ttl?: number },
    { appId: string; token: string; expiresAt: number | null },
  ];
  inspectToken: [{ hash?: string }, { valid: boolean } & Record<string, unknown>];
  seal: [OneOf<Reads & Writes> & { ttl?: number }, { hash: string; expiresAt: number }];
  open: [{ hash: string }, unknown];
  purgeAll: [
    { confirm: true; mode?: "drop" | "truncate"; bindings?: string[] },
    { mode: string; purged: { binding: string; tables: string[] }[] },
  ];
}

/** The name of an action. */
export type ActionName = keyof Actions;

/** What an action's reply says besides its data. */
export interface ActionMeta {
  reqId: string;
  durationMs: number;
  apiVersion: string;
  features: string[];
  dbRows?: number;
  budgetUsed: number;
  budgetLimit: number;
  sqlFingerprint?: string;
  cacheStatus?: "HIT" | "MISS" | "BYPASS";
  nextCursor?: string | null;
  hasMore?: boolean;
  pageSize?: number;
  orderBy?: string;
  orderDesc?: boolean;
}

/** What a failure's reply may say besides its code. */
export interface FailureMeta {
  reqId?: string;
  /** The field of the payload, or the column, at fault. */
  field?: string | undefined;
  /** In a transaction, the operation that failed, from 0. */
  opIndex?: number;
  retryable?: boolean;
  retryAfterMs?: number;
  clientAction?: "reduce_limit" | "retry_later" | "use_idempotency_key";
  /** The engine's own words, with `DEV=true`. */
  detail?: string;
  idempotencyKey?: string;
  hint?: string;
  budgetUsed?: number;
  budgetLimit?: number;
  suggestedLimit?: number;
  suggestedColumnsCount?: number;
}

/** How one call is made. */
export interface ActionCallOptions {
  /** A UUID. A write that is sent again with it is not done again. */
  idempotencyKey?: string;
  /** For how many seconds a read may come from the cache. With 0 it never does. */
  cacheTtl?: number;
  /** For the admin key: another tenant of the same adapter. */
  binding?: string;
  /** By default, the call is given up after two minutes. */
  signal?: AbortSignal;
}

/** Why an action failed. */
export type ActionErrorCode =
  | "ERR_COLUMN_MISSING"
  | "ERR_DEBUG_MODE_READONLY"
  | "ERR_DEBUG_QUERY_TOO_EXPENSIVE"
  | "ERR_DUPLICATE_ENTRY"
  | "ERR_FORBIDDEN"
  | "ERR_FORBIDDEN_ACTION_SCOPE"
  | "ERR_FORBIDDEN_DB_BINDING_OVERRIDE"
  | "ERR_FORBIDDEN_DEBUG_MODE"
  | "ERR_FORBIDDEN_SOFT_DELETE_SCOPE"
  | "ERR_FORBIDDEN_TABLE_SCOPE"
  | "ERR_IDEMPOTENT_CONFLICT"
  | "ERR_ID_LIST_LIMIT_EXCEEDED"
  | "ERR_INTERNAL"
  | "ERR_INVALID_CACHE_TTL"
  | "ERR_INVALID_IDEMPOTENCY_KEY"
  | "ERR_INVALID_PAYLOAD"
  | "ERR_LIMIT_EXCEEDED"
  | "ERR_METHOD_NOT_ALLOWED"
  | "ERR_MUTATION_REQUIRES_EXACT_ID_OR_ADMIN_BYPASS"
  | "ERR_NOT_FOUND_OR_ACCESS_DENIED"
  | "ERR_PURGE_API_DISABLED"
  | "ERR_PURGE_CONFIRM_REQUIRED"
  | "ERR_QUERY_BUDGET_EXCEEDED"
  | "ERR_TABLE_NOT_FOUND"
  | "ERR_TOKEN_REVOKED_OR_BANNED"
  | "ERR_TOO_MANY_REQUESTS"
  | "ERR_UNAUTHORIZED"
  | "ERR_UNAVAILABLE"
  | "ERR_UNSUPPORTED_MEDIA_TYPE";
