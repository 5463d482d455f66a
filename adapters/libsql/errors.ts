import { DatabaseError, type ErrorCode, messageOf } from "../errors.ts";

/** sqld's own codes. Its `SQLITE_…` codes stand, and any other is an `SQLITE_ERROR`. */
const CODES: Record<string, ErrorCode | undefined> = {
  ARGS_INVALID: "ARGS_INVALID",
  BLOCKED: "SQLITE_AUTH",
  RESPONSE_TOO_LARGE: "RESPONSE_TOO_LARGE",
  SQL_MANY_STATEMENTS: "SQL_MANY_STATEMENTS",
  SQLITE_UNKNOWN: "SQLITE_ERROR",
  TRANSACTION_BUSY: "SQLITE_BUSY",
};

/** sqld drops the extended code. A primary key's message is that of any unique index. */
const CONSTRAINTS: [RegExp, string][] = [
  [/^UNIQUE constraint failed/, "UNIQUE"],
  [/^NOT NULL constraint failed/, "NOTNULL"],
  [/^CHECK constraint failed/, "CHECK"],
  [/^FOREIGN KEY constraint failed/, "FOREIGNKEY"],
  [/^cannot store \w+ value in/, "DATATYPE"],
];

export function transactionTakenAway(): DatabaseError {
  return new DatabaseError(
    "TRANSACTION_TIMEOUT",
    "sqld rolled the transaction back, as it does once another writer has waited too long for it",
  );
}

/** The error for a request or step that sqld reports as failed. */
export function statementError(nativeCode: string, nativeMessage: string): DatabaseError {
  if (nativeCode === "TRANSACTION_TIMEOUT") return transactionTakenAway();
  const message = nativeMessage
    .replace(/^(SQLite error|SQL input error): /, "")
    .replace(/^SQL string could not be parsed: (?=unsupported statement)/, "sqld refuses this ");
  const code = CODES[nativeCode] ??
    (nativeCode.startsWith("SQLITE_") ? nativeCode as ErrorCode : "SQLITE_ERROR");
  const constraint = code === "SQLITE_CONSTRAINT" &&
    CONSTRAINTS.find(([pattern]) => pattern.test(message));
  const extendedCode = constraint ? `${code}_${constraint[1]}` : code;
  return new DatabaseError(code, message, { extendedCode, nativeCode });
}

/** An HTTP error from sqld. */
export class Refusal extends Error {
  constructor(readonly status: number, body: string) {
    // The body is JSON, Protobuf or plain text, as it happens.
    const words = /^\{"error":"(.*)"\}$/s.exec(body)?.[1] ?? body.replace(/\p{Cc}+/gu, " ");
    super(`HTTP ${status} ${words.slice(0, 300)}`.trim());
  }

  get isMissingNamespace(): boolean {
    return this.status === 404 && this.message.includes("Namespace");
  }

  /** sqld could not open the namespace's file, as it was still closing it, and has run nothing. */
  get isFailedLoad(): boolean {
    return this.status === 500 && this.message.includes("Checkpoint failed: wal_checkpoint_v2");
  }

  /** sqld no longer knows the stream, and so has run nothing. */
  get isStaleBaton(): boolean {
    return /^HTTP \d+ +\W?(Received an invalid baton|The stream has expired)/.test(this.message);
  }
}

/** The cause of a failed `fetch`, without the address that Deno puts before it. */
function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.cause instanceof Error) return causeOf(error.cause);
  return error.message.replace(/^error sending request.* for (url )?\S+( \(\S+\))?: /, "");
}

export function unavailable(error: unknown): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const problem = error instanceof Refusal ? "refused the request" : "cannot be reached";
  return new DatabaseError("ENGINE_UNAVAILABLE", `sqld ${problem}: ${causeOf(error)}`);
}

/** The error for a request that ended its stream. `heldState`: something was lost with it. */
export function streamError(error: unknown, heldState: boolean): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const cause = causeOf(error);
  if (error instanceof Refusal && cause.includes("invalid utf-8")) {
    const message = "sqld cannot return text that is not valid UTF-8: cast it to a BLOB";
    return new DatabaseError("SQLITE_ERROR", message);
  }
  const neverRan = error instanceof Refusal ? error.status !== 500 : /\(Connect\)/.test(cause);
  if (neverRan && !heldState) return unavailable(error);
  return new DatabaseError("CONNECTION_LOST", `The connection to sqld was lost: ${cause}`);
}

export function unknownCommit(error: unknown): DatabaseError {
  const message = `${messageOf(error)}. It is not known whether the commit took effect`;
  return new DatabaseError("CONNECTION_LOST", message);
}
