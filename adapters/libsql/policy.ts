// What a tenant's SQL may not do. sqld has no authorizer, and some builds of it carry the SQLite
// shell's file functions, so here, unlike on the other engines, the text has to be read.

import { DatabaseError, excerpt } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { sqliteDialect } from "../sqlite/dialect.ts";
import { REFUSED_FUNCTIONS, REFUSED_TABLES, rulePragma } from "../sqlite/policy.ts";

const FUNCTIONS = new Set([
  ...REFUSED_FUNCTIONS,
  "readfile",
  "writefile",
  // It runs SQL that it is given as text.
  "sha3_query",
  "sqlite3mc_codec_data",
  "sqlite3mc_config",
  "sqlite3mc_config_table",
]);

const TABLES = new Set([...REFUSED_TABLES, "fsdir", "pragma_database_list", "pragma_optimize"]);

const ANY_NAME = new RegExp([...FUNCTIONS, ...TABLES].join("|"), "i");

/** After these reserved words a string is a value, up to the next `FROM` or `;`. */
const BEFORE_VALUES = new Set(["select", "values", "where", "set"]);

export interface Pragma {
  name: string;
  value: string | null;
}

/** Throws if the statement could reach beyond its namespace. */
export function checkStatement({ sql, verb }: ParsedStatement): void {
  if (verb === "ATTACH" || verb === "DETACH") throw refusal(verb);
  if (verb === "VACUUM" && /\binto\b/i.test(sql)) throw refusal("VACUUM INTO");
  const pragma = readPragma(sql, verb);
  if (pragma && rulePragma(pragma.name, pragma.value) === "refuse") {
    throw refusal(`PRAGMA ${excerpt(pragma.name)}`);
  }
  const mention = ANY_NAME.exec(sql)?.[0];
  if (!mention) return;
  // A module's arguments have their own syntax, and can name both functions and tables.
  const name = verb === "CREATE" && isVirtualTable(sql)
    ? mention
    : findCall(sql, FUNCTIONS) ?? findTable(sql);
  if (name) throw refusal(name.toLowerCase());
}

/** FTS3's `optimize()` rewrites its index from within a statement that counts as read-only. */
export function writesInSecret(sql: string): boolean {
  return /optimize/i.test(sql) && findCall(sql, new Set(["optimize"])) !== null;
}

/** The pragma that a statement holds. One acts as it is compiled, so under `EXPLAIN` too. */
export function readPragma(sql: string, verb: string): Pragma | null {
  if (verb !== "PRAGMA" && verb !== "EXPLAIN") return null;
  const token = tokensOf(sql);
  while (token.next() && ["EXPLAIN", "QUERY", "PLAN"].includes(token.keyword));
  if (token.keyword !== "PRAGMA") return null;
  const words: string[] = [];
  while (words.length < 5 && token.next()) words.push(token.text);
  const [name = "", opening, value = ""] = words[1] === "." ? words.slice(2) : words;
  return { name: unquote(name).toLowerCase(), value: opening ? unquote(value) : null };
}

function isVirtualTable(sql: string): boolean {
  const token = tokensOf(sql);
  return token.next() && token.next() && token.keyword === "VIRTUAL";
}

function findCall(sql: string, names: ReadonlySet<string>): string | null {
  const token = tokensOf(sql);
  for (let previous = ""; token.next(); previous = unquote(token.text).toLowerCase()) {
    if (token.symbol === "(" && names.has(previous)) return previous;
  }
  return null;
}

/** SQLite takes a string for a table's name too, so only one that must be a value is let by. */
function findTable(sql: string): string | null {
  const token = tokensOf(sql);
  const enclosing: boolean[] = [];
  let isAmongValues = false;
  let mayPrecedeTable = false;
  while (token.next()) {
    // Upper case would turn some other letters into those of a keyword.
    const text = token.text.toLowerCase();
    const isValue = token.type === "string" && isAmongValues && !mayPrecedeTable;
    if (!isValue && TABLES.has(unquote(text))) return unquote(text);
    if (text === "(") enclosing.push(isAmongValues);
    else if (text === ")") isAmongValues = enclosing.pop() ?? false;
    else if (text === "from" || text === ";") isAmongValues = false;
    else if (BEFORE_VALUES.has(text)) isAmongValues = true;
    // To SQLite, `0x1in` is a number and a word.
    mayPrecedeTable = text === "in" || text === "." || token.type === "number";
  }
  return null;
}

function tokensOf(sql: string): Tokenizer {
  return new Tokenizer(sql, sqliteDialect.lexicon);
}

function refusal(what: string): DatabaseError {
  const message = `not authorized: ${what} reaches beyond this database, or into its settings`;
  return new DatabaseError("SQLITE_AUTH", message, { extendedCode: "SQLITE_AUTH" });
}
