import type { Call } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { connectionLost, ERRNO, hasErrno, withNote } from "./errors.ts";
import type { Translation } from "./translator.ts";

/** Adds to a statement's error what the server's words leave out. */
export function explainFailure(
  error: unknown,
  { statement, readOnly }: Call,
  translation: Translation,
  endedTransaction: boolean,
  isBroken: boolean,
): unknown {
  if (!(error instanceof DatabaseError)) return error;
  if (isBroken && statement.kind === "commit") {
    const lost = error.code === "CONNECTION_LOST" ? error : connectionLost(error.message);
    return withNote(lost, "If the COMMIT had reached the server, it may have taken effect");
  }
  if (endedTransaction && translation.commitsImplicitly) {
    return withNote(
      error,
      "MySQL commits before such a statement, so the transaction's earlier statements are stored",
    );
  }
  if (readOnly && statement.changesRows && error.code === "SQLITE_AUTH") {
    const details = { extendedCode: "SQLITE_READONLY", nativeCode: error.nativeCode };
    return new DatabaseError("SQLITE_READONLY", error.message, details);
  }
  if (
    translation.returnsRows && hasErrno(error, ERRNO.syntax) && /'RETURNING/i.test(error.message)
  ) {
    return withNote(error, "MySQL has no RETURNING, and MariaDB has it for INSERT and DELETE");
  }
  return error;
}
