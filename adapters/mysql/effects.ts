// What a statement does to its connection, as far as its text tells.

import type { ParsedStatement } from "../sql/statement.ts";
import { type Tokens, words } from "./words.ts";

export const DEFINING_VERBS = words("CREATE ALTER DROP RENAME TRUNCATE GRANT REVOKE");
const MAINTENANCE_VERBS = words("ANALYZE CHECK OPTIMIZE REPAIR LOCK FLUSH RESET INSTALL UNINSTALL");

/** Beside queries and definitions, the statements that leave nothing behind. */
const STATELESS_VERBS = words(
  "ANALYZE CHECK CHECKSUM OPTIMIZE REPAIR DESC DO HELP KILL UNLOCK SIGNAL",
);

/** Each leaves something for a later statement to find: a lock, a count or a sequence's value. */
const STATEFUL_WORDS = words("GET_LOCK SQL_CALC_FOUND_ROWS NEXTVAL");

/** Whether the server commits an open transaction first, even if the statement then fails. */
export function commitsImplicitly({ verb }: ParsedStatement, tokens: Tokens): boolean {
  return (DEFINING_VERBS.has(verb) || MAINTENANCE_VERBS.has(verb)) && !isTemporary(tokens);
}

/** The server reports a `SET` inside a routine by itself, but not locks, `:=` or `INTO @a`. */
export function leavesState({ kind, verb }: ParsedStatement, tokens: Tokens): boolean {
  if (kind === "other" && !DEFINING_VERBS.has(verb) && !STATELESS_VERBS.has(verb)) return true;
  if (verb === "DROP") return ["DATABASE", "SCHEMA"].includes(tokens.word(1));
  if (verb === "CREATE" || verb === "ALTER") return isTemporary(tokens);
  for (let at = 0; at < tokens.length; at++) {
    const { word, type, start } = tokens.at(at);
    const isStateful = STATEFUL_WORDS.has(word) ||
      (word === ":" && tokens.word(at + 1) === "=") ||
      (word === "INTO" && tokens.text(at + 1).startsWith("@")) ||
      (word === "NEXT" && tokens.word(at + 1) === "VALUE") ||
      (type === "hint" && tokens.sql[start + 2] !== "+");
    if (isStateful) return true;
  }
  return false;
}

function isTemporary(tokens: Tokens): boolean {
  return tokens.word(tokens.word(1) === "OR" ? 3 : 1) === "TEMPORARY";
}
