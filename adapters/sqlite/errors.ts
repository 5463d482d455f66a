import { DatabaseError, type ErrorCode } from "../errors.ts";

/** By SQLite's primary result code. */
const FAMILIES = ("OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR " +
  "CORRUPT NOTFOUND FULL CANTOPEN PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS " +
  "AUTH FORMAT RANGE NOTADB").split(" ");

/** By the second byte of an extended result code, from 1. */
const REFINEMENTS: Record<string, string[] | undefined> = {
  BUSY: ["RECOVERY", "SNAPSHOT", "TIMEOUT"],
  CONSTRAINT: ("CHECK COMMITHOOK FOREIGNKEY FUNCTION NOTNULL PRIMARYKEY TRIGGER UNIQUE VTAB " +
    "ROWID PINNED DATATYPE").split(" "),
  IOERR: ["READ", "SHORT_READ", "WRITE", "FSYNC", "DIR_FSYNC", "TRUNCATE"],
};

/** The error for one of SQLite's extended result codes. */
export function sqliteError(resultCode: number, message: string): DatabaseError {
  const family = FAMILIES[resultCode & 0xff] ?? "ERROR";
  const refinement = REFINEMENTS[family]?.[(resultCode >> 8) - 1];
  const code: ErrorCode = `SQLITE_${family}`;
  return new DatabaseError(code, message, {
    extendedCode: refinement ? `${code}_${refinement}` : code,
    nativeCode: String(resultCode),
  });
}

/** Whether waiting can help. It cannot once a transaction's snapshot is out of date. */
export function isLockHeldElsewhere(error: unknown): boolean {
  return error instanceof DatabaseError && error.code === "SQLITE_BUSY" &&
    error.extendedCode !== "SQLITE_BUSY_SNAPSHOT";
}
