import { type DatabaseError, type ErrorCode, toDatabaseError } from "../../adapters/errors.ts";

// Exactly this, with no charset: @libsql/client reads an error's cause under no other type.
const JSON_HEADERS = { "content-type": "application/json" };

/** Any other code is the caller's mistake, and a 400. */
const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  HOST_FORBIDDEN: 403,
  ORIGIN_FORBIDDEN: 403,
  JOB_NOT_FOUND: 404,
  ROUTE_NOT_FOUND: 404,
  TABLE_NOT_FOUND: 404,
  TENANT_NOT_FOUND: 404,
  URL_MISSING_SLASH: 404,
  DUMP_UNSUPPORTED: 409,
  JOB_CONFLICT: 409,
  ROW_CONFLICT: 409,
  TABLE_CONFLICT: 409,
  TENANT_CONFLICT: 409,
  BODY_TOO_LARGE: 413,
  RATE_LIMITED: 429,
  TOO_MANY_STREAMS: 429,
  ADAPTER_NOT_CONFIGURED: 500,
  INTERNAL_ERROR: 500,
  NOT_INITIALIZED: 500,
  SQLITE_CANTOPEN: 500,
  SQLITE_CORRUPT: 500,
  SQLITE_INTERNAL: 500,
  SQLITE_IOERR: 500,
  SQLITE_NOMEM: 500,
  SQLITE_NOTADB: 500,
  STUDIO_UNAVAILABLE: 500,
  CONNECTION_LOST: 503,
  ENGINE_UNAVAILABLE: 503,
  POOL_TIMEOUT: 503,
  SHUTTING_DOWN: 503,
  SQLITE_BUSY: 503,
  SQLITE_FULL: 507,
};

/** Where `error` is a fixed phrase that callers may match on. Elsewhere it is the message. */
const SUMMARY_BY_CODE: Partial<Record<ErrorCode, string>> = {
  NOT_INITIALIZED: "Service not initialized",
  SQL_NO_STATEMENT: "Missing or invalid SQL query",
  TENANT_ID_INVALID: "Missing or invalid tenant id",
};

export function jsonText(text: string, status = 200): Response {
  return new Response(text, { status, headers: JSON_HEADERS });
}

export function json(body: unknown, status = 200): Response {
  return jsonText(JSON.stringify(body), status);
}

export function statusOf({ code }: DatabaseError): number {
  return STATUS_BY_CODE[code] ?? 400;
}

/** The one place where a failure becomes an HTTP reply. */
export function errorReply(thrown: unknown): Response {
  const error = toDatabaseError(thrown);
  const reply = json(
    { error: SUMMARY_BY_CODE[error.code] ?? error.message, ...errorFields(error) },
    statusOf(error),
  );
  if (error.code === "UNAUTHORIZED") reply.headers.set("www-authenticate", "Bearer");
  return reply;
}

/** An error as JSON shows it, in a reply of its own or inside a Hrana result. */
export function errorFields(error: DatabaseError): Record<string, string | undefined> {
  return {
    message: error.message,
    code: error.code,
    extended_code: error.extendedCode,
    native_code: error.nativeCode,
  };
}
