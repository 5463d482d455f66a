import type { Column, Counters } from "../contract.ts";
import { applyEdits, type Edit } from "../sql/edits.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { sqliteDialect, toSqlite } from "../sqlite/dialect.ts";
import { readPragma } from "./policy.ts";

/** A statement as sqld must see it. */
export interface Translation {
  sql: string;
  /** Gives columns the names that they would have had. */
  rename(columns: Column[]): Column[];
}

const COUNTER = /last_insert_rowid|changes/i;

export function translate(statement: ParsedStatement, counters: Readonly<Counters>): Translation {
  const sql = toSqld(statement);
  // The comment makes each replacement unique, so that it can be found in a column's name.
  const edits = [...parameterEdits(sql, statement), ...counterEdits(sql, statement, counters)]
    .map((edit) => ({ ...edit, text: `(/* at ${edit.start} */ ${edit.text})` }));
  const restore = (name: string): string => {
    if (!name.includes("/* at ")) return name;
    for (const { start, end, text } of edits) {
      name = name.replace(text, () => sql.slice(start, end));
    }
    return name;
  };
  return {
    sql: applyEdits(sql, edits),
    rename: (columns) =>
      edits.length === 0 ? columns : columns.map((c) => ({ ...c, name: restore(c.name) })),
  };
}

export function toSqld(statement: ParsedStatement): string {
  const pragma = statement.kind === "pragma" ? readPragma(statement.sql, statement.verb) : null;
  // The policy lets by only a request for WAL, which is so already, and which sqld would refuse.
  return pragma?.name === "journal_mode" ? "PRAGMA journal_mode" : toSqlite(statement);
}

/** sqld binds no argument by position to a named parameter, and takes no mix of the two kinds. */
function parameterEdits(sql: string, { placeholders }: ParsedStatement): Edit[] {
  return placeholders
    .filter(({ start }) => sql[start] !== "?")
    .map(({ start, end, index }) => ({ start, end, text: `?${index + 1}` }));
}

/**
 * sqld's counters belong to a stream, which sessions share, and cannot be set. So a call of one is
 * replaced with the session's value. A view or trigger that is being defined keeps its calls.
 */
function counterEdits(sql: string, statement: ParsedStatement, counters: Counters): Edit[] {
  const { kind, changesRows } = statement;
  if (!(kind === "read" || changesRows) || !COUNTER.test(sql)) return [];
  const { lastInsertRowid, changes, totalChanges } = counters;
  const values = new Map([
    ["changes", `${changes}`],
    ["total_changes", `${totalChanges}`],
    // An insert moves it as it goes. Its stream has either this session's value, or still 0.
    [
      "last_insert_rowid",
      kind === "insert"
        ? `coalesce(nullif(last_insert_rowid(), 0), ${lastInsertRowid})`
        : `${lastInsertRowid}`,
    ],
  ]);
  const edits: Edit[] = [];
  const token = new Tokenizer(sql, sqliteDialect.lexicon);
  while (token.next()) {
    const { start, type, text } = token;
    const value = type !== "string" && values.get(unquote(text).toLowerCase());
    if (!value) continue;
    const ahead = new Tokenizer(sql, sqliteDialect.lexicon);
    ahead.end = token.end;
    if (!(ahead.next() && ahead.text === "(" && ahead.next() && ahead.symbol === ")")) continue;
    // A bare number in ORDER BY would name a column.
    edits.push({ start, end: ahead.end, text: `${value} + 0` });
  }
  return edits;
}
