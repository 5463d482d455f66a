// Failures in the action API's terms.

import type { TableSchema } from "../../adapters/contract.ts";
import { type DatabaseError, toDatabaseError } from "../../adapters/errors.ts";
import type { Idioms } from "../../adapters/sql/idioms.ts";
import type { ActionErrorCode, FailureMeta } from "../client/action_types.ts";
import { statusOf } from "../http/replies.ts";

export const STATUS_BY_CODE: Record<ActionErrorCode, number> = {
  ERR_COLUMN_MISSING: 400,
  ERR_DEBUG_MODE_READONLY: 400,
  ERR_DEBUG_QUERY_TOO_EXPENSIVE: 400,
  ERR_ID_LIST_LIMIT_EXCEEDED: 400,
  ERR_INVALID_CACHE_TTL: 400,
  ERR_INVALID_IDEMPOTENCY_KEY: 400,
  ERR_INVALID_PAYLOAD: 400,
  ERR_LIMIT_EXCEEDED: 400,
  ERR_MUTATION_REQUIRES_EXACT_ID_OR_ADMIN_BYPASS: 400,
  ERR_PURGE_CONFIRM_REQUIRED: 400,
  ERR_QUERY_BUDGET_EXCEEDED: 400,
  ERR_UNAUTHORIZED: 401,
  ERR_FORBIDDEN: 403,
  ERR_FORBIDDEN_ACTION_SCOPE: 403,
  ERR_FORBIDDEN_DB_BINDING_OVERRIDE: 403,
  ERR_FORBIDDEN_DEBUG_MODE: 403,
  ERR_FORBIDDEN_SOFT_DELETE_SCOPE: 403,
  ERR_FORBIDDEN_TABLE_SCOPE: 403,
  ERR_PURGE_API_DISABLED: 403,
  ERR_TOKEN_REVOKED_OR_BANNED: 403,
  ERR_NOT_FOUND_OR_ACCESS_DENIED: 404,
  ERR_TABLE_NOT_FOUND: 404,
  ERR_METHOD_NOT_ALLOWED: 405,
  ERR_DUPLICATE_ENTRY: 409,
  ERR_IDEMPOTENT_CONFLICT: 409,
  ERR_UNSUPPORTED_MEDIA_TYPE: 415,
  ERR_TOO_MANY_REQUESTS: 429,
  ERR_INTERNAL: 500,
  ERR_UNAVAILABLE: 503,
};

export class Failure extends Error {
  constructor(
    readonly code: ActionErrorCode,
    message: string,
    readonly meta: FailureMeta = {},
    readonly status: number = STATUS_BY_CODE[code],
  ) {
    super(message);
  }
}

export function invalid(field: string, problem: string): Failure {
  return new Failure("ERR_INVALID_PAYLOAD", `${field} ${problem}`, { field });
}

const BY_CODE: Record<string, ActionErrorCode | undefined> = {
  BODY_TOO_LARGE: "ERR_LIMIT_EXCEEDED",
  FORBIDDEN: "ERR_FORBIDDEN",
  RATE_LIMITED: "ERR_TOO_MANY_REQUESTS",
  RESPONSE_TOO_LARGE: "ERR_LIMIT_EXCEEDED",
  SCHEMA_SHARED: "ERR_FORBIDDEN",
  SQLITE_INTERRUPT: "ERR_LIMIT_EXCEEDED",
  TENANT_NOT_FOUND: "ERR_NOT_FOUND_OR_ACCESS_DENIED",
  TRANSACTION_TIMEOUT: "ERR_LIMIT_EXCEEDED",
  UNAUTHORIZED: "ERR_UNAUTHORIZED",
};

/** By extended code, or else by SQLSTATE. */
const OF_ENGINE: Record<string, [ActionErrorCode, string] | undefined> = {
  SQLITE_CONSTRAINT_CHECK: ["ERR_INVALID_PAYLOAD", "A row fails one of the table's checks"],
  SQLITE_CONSTRAINT_FOREIGNKEY: [
    "ERR_INVALID_PAYLOAD",
    "A row would refer to one that does not exist",
  ],
  SQLITE_CONSTRAINT_NOTNULL: ["ERR_INVALID_PAYLOAD", "A column that needs a value has none"],
  SQLITE_CONSTRAINT_PRIMARYKEY: ["ERR_DUPLICATE_ENTRY", "Another row has that key"],
  SQLITE_CONSTRAINT_UNIQUE: ["ERR_DUPLICATE_ENTRY", "Another row has that value"],
  22001: ["ERR_INVALID_PAYLOAD", "A value is too long for its column"],
  22003: ["ERR_INVALID_PAYLOAD", "A number is out of its column's range"],
  22007: ["ERR_INVALID_PAYLOAD", "A value is no date or time"],
  "22P02": [
    "ERR_INVALID_PAYLOAD",
    "A value is not of its column's type, or a path leads into what is not JSON",
  ],
  42703: ["ERR_COLUMN_MISSING", "A column does not exist"],
  "42P01": ["ERR_TABLE_NOT_FOUND", "The table does not exist"],
};

export interface Circumstances {
  idioms?: Idioms;
  table?: TableSchema;
  /** An engine's own words can quote a row, with its masked values. */
  seesAll?: boolean;
}

export function toFailure(
  thrown: unknown,
  { idioms, table, seesAll }: Circumstances = {},
): Failure {
  if (thrown instanceof Failure) return thrown;
  const error = toDatabaseError(thrown);
  const status = statusOf(error);
  const own = BY_CODE[error.code];
  const detail = error.message;
  if (own) {
    const meta: FailureMeta = own === "ERR_TOO_MANY_REQUESTS"
      ? { retryable: true, clientAction: "retry_later" }
      : {};
    return new Failure(own, detail, meta, error.code === "BODY_TOO_LARGE" ? status : undefined);
  }
  if (status >= 500) {
    const code = status === 503 ? "ERR_UNAVAILABLE" : "ERR_INTERNAL";
    const meta: FailureMeta = status === 503
      ? { retryable: true, clientAction: "use_idempotency_key" }
      : {};
    return new Failure(code, seesAll ? detail : `The database failed (${error.code})`, {
      ...meta,
      detail,
    }, status);
  }
  if (!error.code.startsWith("SQLITE_")) return new Failure("ERR_INVALID_PAYLOAD", detail);
  const [code, words] = OF_ENGINE[error.extendedCode ?? ""] ??
    OF_ENGINE[idioms?.sqlStateOf(error) ?? ""] ??
    ["ERR_INVALID_PAYLOAD", `The engine refused it (${error.nativeCode ?? error.code})`];
  const field = idioms && table && fieldAtFault(error, idioms, table);
  return new Failure(code, seesAll ? `${words}: ${detail}` : words, { field, detail });
}

function fieldAtFault(
  error: DatabaseError,
  idioms: Idioms,
  table: TableSchema,
): string | undefined {
  if (error.extendedCode === "SQLITE_CONSTRAINT_PRIMARYKEY") return table.primaryKey[0];
  const culprit = idioms.culpritOf(error.message);
  return table.columns.find(({ name }) => name === culprit)?.name ??
    table.indexes.find(({ name }) => name === culprit)?.columns[0] ?? undefined;
}
