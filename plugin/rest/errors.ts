// Failures in PostgREST's terms.

import { type DatabaseError, toDatabaseError } from "../../adapters/errors.ts";
import type { Idioms } from "../../adapters/sql/idioms.ts";
import { statusOf } from "../http/replies.ts";

/** `code` is one of PostgREST's, or a SQLSTATE. */
export class RestError extends Error {
  readonly details: unknown;
  readonly hint: string | null;
  readonly status: number;

  constructor(
    readonly code: string,
    message: string,
    { details = null, hint = null, status = statusOfCode(code) }: {
      details?: unknown;
      hint?: string | null;
      status?: number;
    } = {},
  ) {
    super(message);
    this.details = details;
    this.hint = hint;
    this.status = status;
  }

  /** Whether a newer schema might not have caused it. */
  get mayBeStale(): boolean {
    return /^(PGRST(2|105|108|118|120)|42(703|P01|P10|883)$|22P02$)/.test(this.code);
  }
}

/** The first that matches counts. Any other code is a 400. */
const STATUSES: [RegExp, number][] = [
  [/^PGRST20[13]$/, 300],
  [/^(42501|0L|0P|28)/, 403],
  [/^(PGRST20[25]|PGRST125|42883|42P01)/, 404],
  [/^(PGRST1(01|05|17)|25006)/, 405],
  [/^PGRST1(06|07|16)/, 406],
  [/^(23503|23505)/, 409],
  [/^PGRST103/, 416],
  [/^P0001/, 400],
  [/^(09|25|2D|38|39|3B|40|42P17|53400|5[4578]|F0|HV|P0|XX)/, 500],
  [/^(08|53)/, 503],
];

function statusOfCode(code: string): number {
  if (/^PT[45]\d\d$/.test(code)) return Number(code.slice(2));
  return STATUSES.find(([pattern]) => pattern.test(code))?.[1] ?? 400;
}

/** By extended code, or else by code. */
const STATES: Record<string, string | undefined> = {
  FORBIDDEN: "42501",
  SQLITE_AUTH: "42501",
  SQLITE_CONSTRAINT: "23000",
  SQLITE_CONSTRAINT_CHECK: "23514",
  SQLITE_CONSTRAINT_DATATYPE: "22P02",
  SQLITE_CONSTRAINT_FOREIGNKEY: "23503",
  SQLITE_CONSTRAINT_NOTNULL: "23502",
  SQLITE_CONSTRAINT_PRIMARYKEY: "23505",
  SQLITE_CONSTRAINT_ROWID: "23505",
  SQLITE_CONSTRAINT_TRIGGER: "P0001",
  SQLITE_CONSTRAINT_UNIQUE: "23505",
  SQLITE_INTERRUPT: "57014",
  SQLITE_MISMATCH: "22P02",
  SQLITE_RANGE: "22003",
  SQLITE_READONLY: "25006",
};

/** These keep the status that they have on every other route. */
const OWN_CODES: Record<string, string | undefined> = {
  CONNECTION_LOST: "PGRST001",
  ENGINE_UNAVAILABLE: "PGRST000",
  POOL_TIMEOUT: "PGRST003",
  UNAUTHORIZED: "PGRST301",
};

export function toRestError(thrown: unknown, idioms: Idioms | undefined): RestError {
  if (thrown instanceof RestError) return thrown;
  const error = toDatabaseError(thrown);
  const state = sqlStateOf(error, idioms);
  if (!state) {
    return new RestError(OWN_CODES[error.code] ?? error.code, error.message, {
      status: statusOf(error),
    });
  }
  // An engine may have said it in parts.
  const { message = error.message, detail, hint } = (error.cause ?? {}) as Record<
    string,
    string | undefined
  >;
  return new RestError(state, message, { details: detail, hint });
}

function sqlStateOf(error: DatabaseError, idioms: Idioms | undefined): string | undefined {
  const own = error.code.startsWith("SQLITE_") ? idioms?.sqlStateOf(error) : undefined;
  return own ?? STATES[error.extendedCode ?? ""] ?? STATES[error.code];
}

/** The header `X-Error-Code`. */
export function classOf({ status, code }: RestError): string {
  if (status === 401 || status === 403) return "PERMISSION_DENIED";
  if (status === 404) return "RESOURCE_NOT_FOUND";
  if (status === 503) return code === "PGRST000" ? "OPERATION_FAILED" : "RESOURCE_UNAVAILABLE";
  if (status >= 500) return "SYS_ERR";
  return /^(PGRST|22P02$|42703$)/.test(code) && code !== "PGRST116"
    ? "INVALID_PARAM"
    : "INVALID_REQUEST";
}
