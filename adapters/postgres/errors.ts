import postgres from "postgres";
import { DatabaseError, type ErrorCode, messageOf } from "../errors.ts";

/** SQLite's extended code, by SQLSTATE or by its class. */
const CODES: Record<string, string | undefined> = {
  "23": "CONSTRAINT",
  "23001": "CONSTRAINT_FOREIGNKEY",
  "23502": "CONSTRAINT_NOTNULL",
  "23503": "CONSTRAINT_FOREIGNKEY",
  "23505": "CONSTRAINT_UNIQUE",
  "23514": "CONSTRAINT_CHECK",
  "25006": "READONLY",
  "40001": "BUSY_SNAPSHOT",
  "40P01": "BUSY",
  "42501": "AUTH",
  "53100": "FULL",
  "53200": "NOMEM",
  "54000": "TOOBIG",
  "55P03": "BUSY",
  "57014": "INTERRUPT",
  "58030": "IOERR",
  "XX001": "CORRUPT",
  "XX002": "CORRUPT",
};

/** The error for what the driver threw on a connection that is still alive. */
export function statementError(error: unknown): DatabaseError {
  if (!(error instanceof postgres.PostgresError)) {
    return new DatabaseError("SQLITE_ERROR", messageOf(error));
  }
  const isPrimaryKey = error.code === "23505" && error.constraint_name?.endsWith("_pkey");
  const name = isPrimaryKey
    ? "CONSTRAINT_PRIMARYKEY"
    : CODES[error.code] ?? CODES[error.code.slice(0, 2)] ?? "ERROR";
  const code: ErrorCode = `SQLITE_${name.split("_")[0]}`;
  const message = error.detail ? `${error.message}: ${error.detail}` : error.message;
  return new DatabaseError(code, message, {
    extendedCode: `SQLITE_${name}`,
    nativeCode: error.code,
    cause: { message: error.message, detail: error.detail, hint: error.hint },
  });
}

export function connectionLost(error: unknown): DatabaseError {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  const words = cause instanceof postgres.PostgresError ? `: ${cause.message}` : "";
  return new DatabaseError("CONNECTION_LOST", `The connection to PostgreSQL was lost${words}`, {
    nativeCode: nativeCodeOf(cause),
  });
}

export function unavailable(error: unknown): DatabaseError {
  // A failure to reach any of a name's addresses has no message of its own.
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const message = `Cannot connect to PostgreSQL: ${messageOf(cause)}`;
  return new DatabaseError("ENGINE_UNAVAILABLE", message, { nativeCode: nativeCodeOf(cause) });
}

/** The SQLSTATE that an error of ours carries, or "". */
export function sqlState(error: unknown): string {
  return error instanceof DatabaseError ? error.nativeCode ?? "" : "";
}

function nativeCodeOf(error: unknown): string | undefined {
  return error instanceof postgres.PostgresError ? error.code : undefined;
}
