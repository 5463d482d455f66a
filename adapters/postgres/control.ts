// Reads the statements that are answered here, or that steer the transaction.

import { DatabaseError, excerpt } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { postgresDialect } from "./dialect.ts";

export type Control =
  /** `text` is null for SQLite's forms, and else PostgreSQL's own, such as `… ISOLATION LEVEL`. */
  | { action: "begin" | "commit" | "rollback"; text: string | null }
  | { action: "savepoint" | "release" | "rollback to"; name: string }
  | { action: "set transaction" }
  | { action: "foreign keys"; isRead: boolean };

const SQLITE_FORM =
  /^(BEGIN( DEFERRED| IMMEDIATE| EXCLUSIVE)?|COMMIT|END|ROLLBACK)( TRANSACTION)?( READONLY)?$/;
const SAVEPOINT_FORM = /^(SAVEPOINT|RELEASE|ROLLBACK( TRANSACTION| WORK)? TO)( SAVEPOINT)?$/;
const FOREIGN_KEYS_FORM = /^PRAGMA (MAIN \. )?FOREIGN_KEYS( = \S+| \( \S+ \))?$/;
const MAX_TOKENS = 16;

/** Null for any other statement. */
export function readControl({ sql, kind, verb }: ParsedStatement): Control | null {
  if (kind === "read" || kind === "insert" || kind === "update" || kind === "delete") return null;
  if (kind === "other" && verb !== "SET" && verb !== "PREPARE") return null;
  const token = new Tokenizer(sql, postgresDialect.lexicon);
  const words: string[] = [];
  let last = "";
  while (words.length < MAX_TOKENS && token.next()) {
    words.push(token.keyword || token.text);
    last = token.type === "symbol" || token.type === "placeholder" ? "" : unquote(token.text);
  }
  const form = words.join(" ");
  if (/^(PREPARE TRANSACTION|(COMMIT|ROLLBACK) PREPARED) (?!AS\b|\()/.test(form)) {
    throw refused("Two-phase commit is not available: its locks would outlive the stream");
  }
  switch (kind) {
    case "other":
      return /^SET (LOCAL )?TRANSACTION/.test(form) ? { action: "set transaction" } : null;
    case "pragma":
      if (FOREIGN_KEYS_FORM.test(form)) {
        return { action: "foreign keys", isRead: form.endsWith("FOREIGN_KEYS") };
      }
      throw refused(`PostgreSQL takes no PRAGMA but foreign_keys: ${excerpt(sql)}`);
    case "savepoint": {
      if (!last || !SAVEPOINT_FORM.test(words.slice(0, -1).join(" "))) {
        throw refused(`syntax error in ${excerpt(sql)}`);
      }
      const action = verb === "ROLLBACK" ? "rollback to" : verb === "RELEASE" ? "release" : kind;
      // SQLite's names of savepoints ignore case, quoted or not.
      return { action, name: last.toLowerCase() };
    }
    default:
      return { action: kind, text: SQLITE_FORM.test(form) ? null : sql };
  }
}

export function refused(message: string): DatabaseError {
  return new DatabaseError("SQLITE_ERROR", message, { extendedCode: "SQLITE_ERROR" });
}
