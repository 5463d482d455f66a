// From a client's statement to PostgreSQL's: what can be told from the text alone.

import type { Counters } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { applyEdits, type Edit } from "../sql/edits.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Tokenizer } from "../sql/tokenizer.ts";
import { BEFORE_OPERAND, postgresDialect } from "./dialect.ts";
import { type GeneratedKey, type Insert, keyEdits, keyItems, readInsert } from "./insert.ts";
import { leavesState } from "./state.ts";

/** A place in the text that becomes one of PostgreSQL's parameters. */
export interface Slot {
  start: number;
  end: number;
  /** The index of its argument, or the counter that a function such as `changes()` reads. */
  source: number | keyof Counters;
  /** `stored`: it goes into a column as it is. `divides`, `computes`: it is next to / or + - *. */
  use: "stored" | "divides" | "computes" | "other";
}

export interface Translation {
  statement: ParsedStatement;
  slots: Slot[];
  /** Whether it changes rows, if only in a `WITH` clause. */
  changesRows: boolean;
  /** Whether rows that it changes may come back as a result. */
  returnsChanges: boolean;
  /** Whether two uses of an argument must be one parameter, as `GROUP BY` compares expressions. */
  sharesParameters: boolean;
  /** The names of what it may call. */
  calls: string[];
  leavesState: boolean;
  insert: Insert | null;
}

const COUNTERS: ReadonlyMap<string, keyof Counters> = new Map([
  ["LAST_INSERT_ROWID", "lastInsertRowid"],
  ["CHANGES", "changes"],
  ["TOTAL_CHANGES", "totalChanges"],
]);
const WRITING_VERBS = new Set(["INSERT", "UPDATE", "DELETE", "MERGE"]);
const CLAUSES = new Set(["SELECT", "SET", "FROM", "WHERE", "ON", "RETURNING", "GROUP", "ORDER"]);
const AFTER_ITEM = new Set(["", ",", "AS", "FROM", "WHERE", "ON", "RETURNING", "UNION"]);

const translations = new WeakMap<ParsedStatement, Translation>();

export function translate(statement: ParsedStatement): Translation {
  let translation = translations.get(statement);
  if (!translation) translations.set(statement, translation = read(statement));
  return translation;
}

function read(statement: ParsedStatement): Translation {
  const { sql, kind, verb } = statement;
  if (verb === "COPY" && /\bstd(in|out)\b/i.test(sql)) {
    const message = "COPY from STDIN or to STDOUT is not available: use INSERT or SELECT";
    throw new DatabaseError("SQLITE_ERROR", message);
  }
  const insert = kind === "insert" ? readInsert(sql) : null;
  const translation: Translation = {
    statement,
    slots: [],
    changesRows: statement.changesRows,
    returnsChanges: false,
    sharesParameters: false,
    calls: [],
    leavesState: leavesState(statement),
    insert,
  };
  if (kind === "read" || statement.changesRows || statement.placeholders.length > 0) {
    scan(translation);
  }
  return translation;
}

/** Fills in what takes a walk over all tokens. */
function scan(translation: Translation): void {
  const { statement, slots, insert } = translation;
  const token = new Tokenizer(statement.sql, postgresDialect.lexicon);
  const loneItems = new Set(insert?.items.map(({ start }) => start));
  const calls = new Set<string>();
  let depth = 0;
  let clause = "";
  let previous = "";
  let placeholder = 0;
  while (token.next()) {
    const { keyword, symbol, start } = token;
    const upcoming = statement.placeholders[placeholder];
    if (start === upcoming?.start) {
      placeholder++;
      const isInList = statement.changesRows && depth === 0;
      const use = loneItems.has(start) ? "stored" : useOf(token, previous, isInList ? clause : "");
      slots.push({ start, end: token.end, source: upcoming.index, use });
    } else if (symbol === "(") depth++;
    else if (symbol === ")") depth--;
    else if (keyword) {
      if (depth === 0 && CLAUSES.has(keyword)) clause = keyword;
      if (keyword === "GROUP" || keyword === "DISTINCT") translation.sharesParameters = true;
      if (keyword === "RETURNING") translation.returnsChanges = true;
      if (previous === "(" && WRITING_VERBS.has(keyword)) {
        translation.changesRows = translation.returnsChanges = true;
      }
      const next = after(token);
      if (next.symbol === "(" && !BEFORE_OPERAND.has(keyword) && previous !== "INTO") {
        const source = previous === "." ? undefined : COUNTERS.get(keyword);
        if (source && next.next() && next.text === ")") {
          slots.push({ start, end: next.end, source, use: "other" });
        } else calls.add(keyword.toLowerCase());
      }
    }
    previous = keyword || symbol;
  }
  translation.calls = [...calls];
}

function useOf(token: Tokenizer, previous: string, clause: string): Slot["use"] {
  const { text, keyword } = after(token);
  const next = keyword || text;
  const beginsItem = clause === "SET"
    ? previous === "="
    : clause === "SELECT" && (previous === "SELECT" || previous === ",");
  if (beginsItem && AFTER_ITEM.has(next)) return "stored";
  if (previous === "/" || next === "/") return "divides";
  return /^[-+*]$/.test(previous) || /^[-+*]$/.test(next) ? "computes" : "other";
}

function after(token: Tokenizer): Tokenizer {
  const next = new Tokenizer(token.sql, token.lexicon);
  next.end = token.end;
  next.next();
  return next;
}

/**
 * The text to send, and the slot behind each of its parameters. Each use of an argument is a
 * parameter of its own where it can be, so that each gets the type that its place needs.
 */
export function render(
  { statement, slots, insert, sharesParameters }: Translation,
  key: GeneratedKey | null,
  isNull: (argument: number) => boolean,
): { text: string; parameters: Slot[] } {
  const edits: Edit[] = insert ? keyEdits(statement.sql, insert, key) : [];
  const keyStarts = new Set(insert && key ? keyItems(insert, key).map(({ start }) => start) : []);
  const parameters: Slot[] = [];
  const numbers = new Map<Slot["source"], number>();
  for (const slot of slots) {
    const { start, end, source } = slot;
    if (typeof source === "number" && keyStarts.has(start) && isNull(source)) {
      edits.push({ start, end, text: "DEFAULT" });
      continue;
    }
    const number = numbers.get(source) ?? parameters.push(slot);
    if (sharesParameters) numbers.set(source, number);
    const text = typeof source === "number"
      ? ` $${number} `
      : `(SELECT $${number}::int8 AS "${/\w+/.exec(statement.sql.slice(start, end))}()")`;
    edits.push({ start, end, text });
  }
  return { text: applyEdits(statement.sql, edits), parameters };
}
