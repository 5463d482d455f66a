import { DatabaseError, type ErrorCode } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer } from "../sql/tokenizer.ts";
import { sqliteDialect } from "./dialect.ts";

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

/** Tools made for libSQL send its `ALTER COLUMN`, of which SQLite says only "syntax error". */
export function withDialectHint(error: unknown, { verb, sql }: ParsedStatement): unknown {
  if (verb !== "ALTER" || !(error instanceof DatabaseError)) return error;
  if (!error.message.endsWith("syntax error")) return error;
  const token = new Tokenizer(sql, sqliteDialect.lexicon);
  const words: string[] = [];
  while (words.length < 9 && token.next()) words.push(token.keyword);
  if (!/ ALTER COLUMN \S* TO\b/.test(words.join(" "))) return error;
  return sqliteError(
    1,
    `${error.message}. ALTER COLUMN … TO is libSQL's own: on SQLite, rebuild the table, as ` +
      'drizzle-kit generate does with the dialect "sqlite"',
  );
}
