import { DatabaseError, excerpt } from "../../../adapters/errors.ts";

/** A fault in the file, at a line and perhaps in a column. */
export function fileError(line: number, column: string | null, cause: string): DatabaseError {
  const place = column === null ? `Line ${line}` : `Line ${line}, column ${excerpt(column)}`;
  return new DatabaseError("IMPORT_INVALID", `${place}: ${cause}`);
}

/** A fault in the file as a whole. */
export function importError(message: string): DatabaseError {
  return new DatabaseError("IMPORT_INVALID", message);
}
