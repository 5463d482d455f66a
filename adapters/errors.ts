/** The stable, machine-readable codes of {@link DatabaseError}. */
export type ErrorCode =
  | `SQLITE_${string}`
  | "ADAPTER_NOT_CONFIGURED"
  | "ARGS_INVALID"
  | "BATON_INVALID"
  | "BATON_REUSED"
  | "BODY_TOO_LARGE"
  | "CONFIG_INVALID"
  | "CONNECTION_LOST"
  | "CURSOR_NOT_FOUND"
  | "DUMP_UNSUPPORTED"
  | "ENGINE_UNAVAILABLE"
  | "FORBIDDEN"
  | "HOST_FORBIDDEN"
  | "IMPORT_INVALID"
  | "INTERNAL_ERROR"
  | "JOB_CONFLICT"
  | "JOB_NOT_FOUND"
  | "NOT_INITIALIZED"
  | "ORIGIN_FORBIDDEN"
  | "POOL_TIMEOUT"
  | "PROTOCOL_ERROR"
  | "RATE_LIMITED"
  | "REQUEST_INVALID"
  | "RESPONSE_TOO_LARGE"
  | "ROUTE_NOT_FOUND"
  | "ROW_CONFLICT"
  | "SCHEMA_SHARED"
  | "SHUTTING_DOWN"
  | "SQL_MANY_STATEMENTS"
  | "SQL_NO_STATEMENT"
  | "SQL_NOT_FOUND"
  | "SQL_STORE_FULL"
  | "STREAM_CLOSED"
  | "STREAM_EXPIRED"
  | "STREAM_NOT_FOUND"
  | "STUDIO_UNAVAILABLE"
  | "TABLE_CONFLICT"
  | "TABLE_NOT_FOUND"
  | "TARGET_CONFLICT"
  | "TENANT_CONFLICT"
  | "TENANT_ID_INVALID"
  | "TENANT_NOT_FOUND"
  | "TENANTS_UNSUPPORTED"
  | "TOKENS_UNSUPPORTED"
  | "TOO_MANY_STREAMS"
  | "TRANSACTION_CLOSED"
  | "TRANSACTION_OPEN"
  | "TRANSACTION_TIMEOUT"
  | "UNAUTHORIZED"
  | "URL_MISSING_SLASH";

/** What is known of a failure beyond its code and message. */
export interface ErrorDetails {
  /** SQLite's finer code, such as `SQLITE_CONSTRAINT_UNIQUE`, on every engine. */
  extendedCode?: string;
  /** The engine's own code: SQLite's number, PostgreSQL's SQLSTATE or MySQL's number. */
  nativeCode?: string;
  /** The HTTP status, on an error that `DatabaseClient` received. */
  status?: number;
  /** The error that led to this one. */
  cause?: unknown;
}

/** Every failure that Switchyard reports. The message names the cause. */
export class DatabaseError extends Error {
  override readonly name: string = "DatabaseError";
  /** What kind of failure this is. A failed statement has one of SQLite's codes on every engine. */
  readonly code: ErrorCode;
  /** See {@link ErrorDetails.extendedCode}. */
  readonly extendedCode: string | undefined;
  /** See {@link ErrorDetails.nativeCode}. */
  readonly nativeCode: string | undefined;
  /** See {@link ErrorDetails.status}. */
  readonly status: number | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.extendedCode = details.extendedCode;
    this.nativeCode = details.nativeCode;
    this.status = details.status;
  }
}

/** Passes a coded error through. Anything else is a fault of ours: logged, and kept from callers. */
export function toDatabaseError(error: unknown): DatabaseError {
  if (error instanceof DatabaseError) return error;
  console.error("switchyard: unexpected error:", error);
  return new DatabaseError("INTERNAL_ERROR", "An internal error occurred; see the server's log", {
    cause: error,
  });
}

/** The same failure, with where it happened before its message. */
export function inContext(place: string, thrown: unknown): DatabaseError {
  const { code, message, extendedCode, nativeCode } = toDatabaseError(thrown);
  return new DatabaseError(code, `${place}: ${message}`, { extendedCode, nativeCode });
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Shows a caller's text in a message: quoted, on one line, and short. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 64 ? `${text.slice(0, 64).toWellFormed()}…` : text);
}
