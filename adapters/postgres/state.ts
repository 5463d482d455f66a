// What a statement can leave behind on its connection, and how that is cleared.

import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { postgresDialect } from "./dialect.ts";

const STATEFUL_VERBS = new Set(["CALL", "DO", "EXECUTE", "LISTEN", "LOAD", "PREPARE"]);
const UNTIL_TRANSACTION_ENDS = new Set(["LOCAL", "TRANSACTION", "CONSTRAINTS"]);
const BEFORE_TEMPORARY = new Set(["create", "replace", "global", "local", "into"]);
const STATEFUL_FUNCTION = /^(setseed|dblink_connect\w*|pg_(try_)?advisory_lock(_shared)?)$/;
const WORTH_A_LOOK = /set_config|setseed|dblink|advisory|temp|hold|pg_settings/i;

/** Of the routines named in `$1`, finds one whose body looks as if it left state behind. */
export const STATEFUL_ROUTINE = String.raw`
  SELECT 1 FROM pg_catalog.pg_proc
  WHERE proname = ANY (pg_catalog.string_to_array($1, ',')::name[]) AND oid >= 16384
    AND pg_catalog.has_schema_privilege(pronamespace, 'USAGE')
    AND prosrc ~* ('set_config|advisory_lock|pg_temp|\mtemp(orary)?\s+(table|view|sequence)|' ||
      '(^|;|\m(begin|then|else|loop))\s*(set(?!\s+local)|listen|prepare|execute)\M')
  LIMIT 1`;

/** `DISCARD ALL` would drop the driver's prepared statements too. */
export const CLEAR_STATE = `CLOSE ALL; SET SESSION AUTHORIZATION DEFAULT; RESET ALL; RESET ROLE;
  UNLISTEN *; SELECT pg_catalog.pg_advisory_unlock_all(); DISCARD TEMP; DISCARD SEQUENCES`;

/** What {@link CLEAR_STATE} leaves. */
export const OWN_PREPARED_STATEMENTS =
  "SELECT 1 FROM pg_catalog.pg_prepared_statements WHERE from_sql LIMIT 1";

/** Whether the text shows that the statement may leave state that outlasts its transaction. */
export function leavesState({ sql, verb }: ParsedStatement): boolean {
  if (STATEFUL_VERBS.has(verb)) return true;
  if (verb !== "SET" && !WORTH_A_LOOK.test(sql)) return false;
  const token = new Tokenizer(sql, postgresDialect.lexicon);
  if (verb === "SET") {
    return !(token.next() && token.next() && UNTIL_TRANSACTION_ENDS.has(token.keyword));
  }
  for (let previous = ""; token.next();) {
    const word = token.type === "string" ? "" : unquote(token.text).toLowerCase();
    if (/^temp(orary)?$/.test(word) && BEFORE_TEMPORARY.has(previous)) return true;
    if (word === "pg_temp" || (word === "hold" && previous === "with")) return true;
    if (word === "(" && STATEFUL_FUNCTION.test(previous)) return true;
    if (word === "(" && previous === "set_config" && !isLocalSetting(token)) return true;
    previous = word;
  }
  return verb === "UPDATE" && /pg_settings/i.test(sql);
}

/** Whether the call whose `(` this is ends with `, true)`. */
function isLocalSetting(opening: Tokenizer): boolean {
  const token = new Tokenizer(opening.sql, opening.lexicon);
  token.end = opening.end;
  let lastTwo = ["", ""];
  for (let depth = 1; token.next(); lastTwo = [lastTwo[1], token.keyword || token.symbol]) {
    if (token.symbol === "(") depth++;
    else if (token.symbol === ")" && --depth === 0) break;
  }
  return lastTwo.join(" ") === ", TRUE";
}
