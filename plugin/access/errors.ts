import { DatabaseError } from "../../adapters/errors.ts";

/** No credentials, or bad ones. */
export function unauthorized(problem: string): DatabaseError {
  return new DatabaseError("UNAUTHORIZED", problem);
}

/** Good credentials, for something else. */
export function forbidden(problem: string): DatabaseError {
  return new DatabaseError("FORBIDDEN", problem);
}

export function tokenExpired(): DatabaseError {
  return unauthorized("The token has expired");
}

/** One answer for forged, revoked and orphaned tokens, so that it tells nothing of the tenant. */
export function tokenInvalid(): DatabaseError {
  return unauthorized("The key or token is not valid, or has been revoked");
}

export function isUnauthorized(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError && error.code === "UNAUTHORIZED";
}

export function isDenial(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError &&
    (error.code === "UNAUTHORIZED" || error.code === "FORBIDDEN");
}
