import { type Lexicon, Tokenizer, unquote } from "./tokenizer.ts";

export type StatementKind =
  | "read"
  | "insert"
  | "update"
  | "delete"
  | "begin"
  | "commit"
  | "rollback"
  /** `SAVEPOINT`, `RELEASE` and `ROLLBACK TO` */
  | "savepoint"
  | "pragma"
  | "other";

/** What a statement's first words say of it. It guides scheduling, and never grants a right. */
export interface Classification {
  /** The leading keyword in upper case; after `WITH`, that of the main statement. */
  verb: string;
  kind: StatementKind;
  /** Set for `begin` alone. `EXCLUSIVE` counts as immediate. */
  beginMode: "deferred" | "immediate" | "readonly" | null;
  /** Whether it is an insert, update or delete. */
  changesRows: boolean;
  /** Whether it is expected to write. */
  writes: boolean;
}

const KIND_BY_VERB: ReadonlyMap<string, StatementKind> = new Map([
  ["SELECT", "read"],
  ["VALUES", "read"],
  ["EXPLAIN", "read"],
  ["TABLE", "read"],
  ["SHOW", "read"],
  ["DESCRIBE", "read"],
  ["INSERT", "insert"],
  ["REPLACE", "insert"],
  ["UPDATE", "update"],
  ["MERGE", "update"],
  ["DELETE", "delete"],
  ["BEGIN", "begin"],
  ["COMMIT", "commit"],
  ["END", "commit"],
  ["ROLLBACK", "rollback"],
  ["ABORT", "rollback"],
  ["SAVEPOINT", "savepoint"],
  ["RELEASE", "savepoint"],
  ["PRAGMA", "pragma"],
]);

/** In a `WITH` clause, what follows one of these is a name, even if it is `replace`. */
const BEFORE_NAME = new Set(["WITH", "RECURSIVE", ",", "BY", "SET", "CYCLE", "USING"]);

const PRAGMAS_THAT_WRITE = new Set(["incremental_vacuum", "optimize", "wal_checkpoint"]);
const PRAGMAS_THAT_WRITE_A_VALUE = new Set(["user_version", "application_id", "auto_vacuum"]);

export function classify(sql: string, lexicon: Lexicon): Classification {
  const token = new Tokenizer(sql, lexicon);
  token.next();
  while (token.symbol === "(" || token.keyword === "WITH") {
    if (token.symbol === "(") token.next();
    else skipTableExpressions(token);
  }
  const verb = token.keyword;
  let kind = KIND_BY_VERB.get(verb) ?? "other";
  const words = kind === "begin" || kind === "rollback" || verb === "START" ? nextWords(token) : [];
  if (kind === "rollback" && words.includes("TO")) kind = "savepoint";
  else if (verb === "START" && words[0] === "TRANSACTION") kind = "begin";
  // MariaDB's BEGIN NOT ATOMIC opens a block, not a transaction.
  else if (kind === "begin" && words[0] === "NOT") kind = "other";
  const changesRows = kind === "insert" || kind === "update" || kind === "delete";
  return {
    verb,
    kind,
    beginMode: kind === "begin" ? beginMode(words) : null,
    changesRows,
    writes: changesRows || kind === "other" || (kind === "pragma" && pragmaWrites(token)),
  };
}

/** Moves from `WITH` to the main statement's verb, or to the `(` before it. */
function skipTableExpressions(token: Tokenizer): void {
  let depth = 0;
  for (let previous = "WITH"; token.next(); previous = token.keyword || token.symbol) {
    const { keyword, symbol } = token;
    if (depth === 0 && KIND_BY_VERB.has(keyword) && !BEFORE_NAME.has(previous)) return;
    if (depth === 0 && symbol === "(" && previous === ")") return;
    if (symbol === "(") depth++;
    else if (symbol === ")") depth--;
  }
}

function nextWords(token: Tokenizer): string[] {
  const words: string[] = [];
  while (words.length < 12 && token.next()) words.push(token.keyword);
  return words;
}

function beginMode(words: string[]): Classification["beginMode"] {
  if (words.includes("READONLY") || words.includes("ONLY")) return "readonly";
  return words[0] === "IMMEDIATE" || words[0] === "EXCLUSIVE" ? "immediate" : "deferred";
}

function pragmaWrites(token: Tokenizer): boolean {
  let name: string;
  do name = token.next() ? unquote(token.text).toLowerCase() : ""; while (
    token.next() && token.symbol === "."
  );
  const hasValue = token.text !== "";
  return PRAGMAS_THAT_WRITE.has(name) || (hasValue && PRAGMAS_THAT_WRITE_A_VALUE.has(name));
}
