// Which tables a statement names.

import { type Tokens, words } from "./words.ts";

export interface TableReference {
  /** As written, with its quotes and database. */
  sql: string;
  /** What its columns are qualified by, in lower case. */
  alias: string;
}

export interface InsertLayout {
  table: TableReference;
  /** In lower case. Null when the statement lists none, and so means all. */
  columns: string[] | null;
  /** Whether its rows are a `VALUES` list or a `SET`, rather than a query's. */
  listsRows: boolean;
  /** Whether a row may take the place of others. */
  replaces: boolean;
  /** Whether a row may update another instead of being inserted. */
  updatesDuplicates: boolean;
}

const BEFORE_TABLE = words("FROM JOIN STRAIGHT_JOIN UPDATE");
const INSERT_MODIFIERS = words(`
  INSERT REPLACE OR ABORT IGNORE LOW_PRIORITY HIGH_PRIORITY DELAYED INTO`);
const NOT_ALIASES = words(`
  WHERE SET ON USING JOIN INNER LEFT RIGHT CROSS NATURAL STRAIGHT_JOIN GROUP ORDER HAVING LIMIT UNION
  EXCEPT INTERSECT FOR USE FORCE IGNORE PARTITION WINDOW RETURNING VALUES VALUE SELECT WITH DEFAULT`);

/** The tables that are read, updated or deleted from, subqueries' too. */
export function tablesIn(tokens: Tokens): TableReference[] {
  const tables = new Map<string, TableReference>();
  for (let at = 0; at < tokens.length; at++) {
    if (!BEFORE_TABLE.has(tokens.word(at)) || tokens.word(at - 1) === "KEY") continue;
    for (let found; (found = tableAt(tokens, at + 1));) {
      tables.set(`${found.table.sql} ${found.table.alias}`, found.table);
      if (tokens.word(found.next) !== ",") break;
      at = found.next;
    }
  }
  return [...tables.values()];
}

export function insertLayout(tokens: Tokens): InsertLayout | null {
  let at = 0;
  while (INSERT_MODIFIERS.has(tokens.word(at))) at++;
  const found = at > 0 ? tableAt(tokens, at) : null;
  if (!found) return null;
  at = found.next;
  let columns: string[] | null = null;
  if (tokens.word(at) === "(" && !["SELECT", "WITH", "("].includes(tokens.word(at + 1))) {
    columns = [];
    for (at++; tokens.at(at).depth > 0; at++) {
      const name = tokens.name(at);
      if (name !== null && tokens.word(at + 1) !== ".") columns.push(name);
    }
    at++;
  }
  return {
    table: found.table,
    columns,
    listsRows: ["VALUES", "VALUE", "SET", "DEFAULT"].includes(tokens.word(at)),
    replaces: tokens.word(0) === "REPLACE" || tokens.find("INSERT", "OR", "REPLACE") === 0,
    updatesDuplicates: tokens.find("ON", "DUPLICATE", "KEY") >= 0,
  };
}

function tableAt(tokens: Tokens, first: number): { table: TableReference; next: number } | null {
  const last = tokens.word(first + 1) === "." ? first + 2 : first;
  const name = tokens.name(last);
  if (name === null || tokens.name(first) === null) return null;
  const sql = last === first ? tokens.text(first) : `${tokens.text(first)}.${tokens.text(last)}`;
  const aliasAt = tokens.word(last + 1) === "AS" ? last + 2 : last + 1;
  const alias = NOT_ALIASES.has(tokens.word(aliasAt)) ? null : tokens.name(aliasAt);
  return { table: { sql, alias: alias ?? name }, next: alias === null ? last + 1 : aliasAt + 1 };
}
