// SQLite's statements that steer a connection rather than touch data.

import { excerpt } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { unquote } from "../sql/tokenizer.ts";
import { refusal } from "./errors.ts";
import type { Tokens } from "./words.ts";

export type Control =
  | { action: "begin"; sql: string; takesLock: boolean }
  | { action: "end"; how: "commit" | "rollback"; sql: string }
  | { action: "savepoint" | "release" | "rollback to"; name: string }
  | { action: "foreign keys"; enforce: boolean };

const BEGIN = /^BEGIN( DEFERRED| IMMEDIATE| EXCLUSIVE)?( TRANSACTION| WORK)?( READ ?ONLY)?$/;
const END = /^(COMMIT|END|ROLLBACK)( TRANSACTION)?$/;
const SAVEPOINT =
  /^(SAVEPOINT|RELEASE( SAVEPOINT)?|ROLLBACK( TRANSACTION| WORK)? TO( SAVEPOINT)?)$/;
const LONGEST = 6;

/** Null for any other statement. What is not of SQLite's form is left for the server to judge. */
export function controlOf(
  { kind, verb, beginMode }: ParsedStatement,
  tokens: Tokens,
): Control | null {
  const { sql, length } = tokens;
  if (kind === "begin") {
    if (!BEGIN.test(phrase(tokens, length))) return { action: "begin", sql, takesLock: false };
    const start = beginMode === "readonly" ? "START TRANSACTION READ ONLY" : "START TRANSACTION";
    return { action: "begin", sql: start, takesLock: beginMode === "immediate" };
  }
  if (kind === "commit" || kind === "rollback") {
    const isPlain = END.test(phrase(tokens, length));
    return { action: "end", how: kind, sql: isPlain ? kind.toUpperCase() : sql };
  }
  if (kind === "savepoint" && SAVEPOINT.test(phrase(tokens, length - 1))) {
    if (!["word", "name", "string"].includes(tokens.at(length - 1).type)) return null;
    const action = verb === "SAVEPOINT"
      ? "savepoint"
      : verb === "RELEASE"
      ? "release"
      : "rollback to";
    return { action, name: unquote(tokens.text(length - 1)) };
  }
  return kind === "pragma" ? pragmaControl(tokens) : null;
}

function phrase(tokens: Tokens, length: number): string {
  if (length > LONGEST) return "";
  return Array.from({ length }, (_, at) => tokens.word(at)).join(" ");
}

/** Null when the pragma is only read. */
function pragmaControl(tokens: Tokens): Control | null {
  const nameAt = tokens.word(2) === "." ? 3 : 1;
  if (tokens.name(nameAt) !== "foreign_keys") {
    const name = excerpt(tokens.text(nameAt));
    throw refusal("SQLITE_ERROR", `MySQL has no pragma ${name}: only foreign_keys is translated`);
  }
  if (tokens.length === nameAt + 1) return null;
  const value = unquote(tokens.text(nameAt + 2));
  if (!/^(on|off|true|false|yes|no|\d+)$/i.test(value)) {
    throw refusal("SQLITE_ERROR", `PRAGMA foreign_keys takes ON or OFF, not ${excerpt(value)}`);
  }
  return { action: "foreign keys", enforce: !/^(off|false|no|0+)$/i.test(value) };
}
