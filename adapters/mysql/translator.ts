// From a statement as a SQLite client sends it to what MySQL must be sent.

import type { Counters } from "../contract.ts";
import { applyEdits, type Edit } from "../sql/edits.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { loneValuesItems } from "../sql/values_list.ts";
import { type Control, controlOf } from "./control.ts";
import { mysqlDialect } from "./dialect.ts";
import { commitsImplicitly, leavesState } from "./effects.ts";
import { refusal } from "./errors.ts";
import { backquote } from "./literals.ts";
import { type Use, useOf } from "./pairing.ts";
import { type InsertLayout, insertLayout, type TableReference, tablesIn } from "./tables.ts";
import { Tokens, words } from "./words.ts";

/** What goes in the place of one `?`: an argument by its index, or one of the stream's counters. */
export interface Slot {
  source: number | keyof Counters;
  use: Use | null;
}

export interface Translation {
  sql: string;
  slots: Slot[];
  control: Control | null;
  /** The tables whose columns the slots may be paired with. */
  tables: TableReference[];
  insert: InsertLayout | null;
  /** Whether it is a write with a `RETURNING` clause. */
  returnsRows: boolean;
  /** Whether it names the last key by itself, with `LAST_INSERT_ID(value)`. */
  setsLastKey: boolean;
  commitsImplicitly: boolean;
  leavesState: boolean;
}

/** As a limit, this is how MySQL says "all". */
export const ALL_ROWS = 2n ** 63n - 1n;

// MySQL's own two are among them, since the connection would answer with another stream's.
const COUNTER_FUNCTIONS: ReadonlyMap<string, keyof Counters> = new Map([
  ["LAST_INSERT_ROWID", "lastInsertRowid"],
  ["LAST_INSERT_ID", "lastInsertRowid"],
  ["CHANGES", "changes"],
  ["ROW_COUNT", "changes"],
  ["TOTAL_CHANGES", "totalChanges"],
]);

const EVALUATING_VERBS = words("SET DO CALL");
const AFTER_SELECT_LIST = words("FROM WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT INTO");

const translations = new WeakMap<ParsedStatement, Translation>();

export function translate(statement: ParsedStatement): Translation {
  let translation = translations.get(statement);
  if (!translation) {
    translation = translateAnew(statement);
    if (statement.isReusable) translations.set(statement, translation);
  }
  return translation;
}

function translateAnew(statement: ParsedStatement): Translation {
  const { kind, changesRows } = statement;
  const tokens = new Tokens(statement.sql, mysqlDialect.lexicon);
  const insert = kind === "insert" ? insertLayout(tokens) : null;
  const { slots, edits } = findSlots(statement, tokens);
  if (kind === "insert") edits.push(...insertEdits(tokens));
  const returning = changesRows ? tokens.find("RETURNING") : -1;
  const keyFunction = changesRows ? tokens.find("LAST_INSERT_ID", "(") : -1;
  return {
    sql: kind === "pragma"
      ? "SELECT @@foreign_key_checks AS foreign_keys"
      : applyEdits(statement.sql, edits),
    slots,
    control: controlOf(statement, tokens),
    tables: slots.length === 0 ? [] : [...insert ? [insert.table] : [], ...tablesIn(tokens)],
    insert,
    returnsRows: returning >= 0 && tokens.at(returning).depth === 0,
    setsLastKey: keyFunction >= 0 && tokens.word(keyFunction + 2) !== ")",
    commitsImplicitly: commitsImplicitly(statement, tokens),
    leavesState: leavesState(statement, tokens),
  };
}

/** Turns every placeholder, and every call of a counter's function, into a `?`. */
function findSlots(statement: ParsedStatement, tokens: Tokens): { slots: Slot[]; edits: Edit[] } {
  const { sql, kind, verb, placeholders } = statement;
  const slots: Slot[] = [];
  const edits: Edit[] = [];
  // In a definition, a function is called later, and not by this stream.
  const isEvaluated = kind !== "other" || EVALUATING_VERBS.has(verb);
  const positions = insertedPositions(statement);
  const openings: number[] = [];
  let inSelectList = false;
  for (let at = 0, next = 0; at < tokens.length; at++) {
    const { word, start, depth } = tokens.at(at);
    if (word === "(") openings.push(at);
    else if (word === ")") openings.pop();
    else if (depth === 0 && word === "SELECT") inSelectList = kind === "read";
    else if (depth === 0 && AFTER_SELECT_LIST.has(word)) inSelectList = false;

    const counter = isEvaluated ? counterAt(tokens, at) : undefined;
    const last = counter ? at + 2 : at;
    if (counter) slots.push({ source: counter, use: null });
    else if (placeholders[next]?.start === start) {
      const position = positions.get(start);
      const use: Use | null = position === undefined
        ? useOf(tokens, at, openings.at(-1) ?? -1)
        : { as: "inserted", position };
      slots.push({ source: placeholders[next++].index, use });
    } else {
      if (isEvaluated && word === "LIMIT" && tokens.word(at + 1) === "-") {
        const isNumber = tokens.at(at + 2).type === "number";
        if (isNumber) edits.push({ start, end: tokens.at(at + 2).end, text: `LIMIT ${ALL_ROWS}` });
      }
      continue;
    }
    const { end } = tokens.at(last);
    const written = sql.slice(start, end);
    if (written === "?") continue;
    // A result column is named after its text, which is about to change.
    const isColumn = inSelectList && depth === 0 && isWholeItem(tokens, at, last);
    edits.push({ start, end, text: isColumn ? `? AS ${backquote(written)} ` : "? " });
  }
  return { slots, edits };
}

function counterAt(tokens: Tokens, at: number): keyof Counters | undefined {
  const isCall = tokens.word(at + 1) === "(" && tokens.word(at + 2) === ")";
  const isOwnName = [".", "INTO", "CALL"].includes(tokens.word(at - 1));
  return isCall && !isOwnName ? COUNTER_FUNCTIONS.get(tokens.word(at)) : undefined;
}

function isWholeItem(tokens: Tokens, first: number, last: number): boolean {
  const after = tokens.word(last + 1);
  return ["SELECT", ","].includes(tokens.word(first - 1)) &&
    (after === "," || last + 1 === tokens.length || AFTER_SELECT_LIST.has(after));
}

/** For each placeholder that is an item of a `VALUES` list, by its start: its place in the row. */
function insertedPositions({ sql, kind, placeholders }: ParsedStatement): Map<number, number> {
  const positions = new Map<number, number>();
  if (kind !== "insert" || placeholders.length === 0) return positions;
  for (const { type, start, column } of loneValuesItems(sql, mysqlDialect.lexicon)) {
    if (type === "placeholder") positions.set(start, column);
  }
  return positions;
}

function insertEdits(tokens: Tokens): Edit[] {
  const conflict = tokens.find("ON", "CONFLICT");
  if (conflict >= 0 && ["(", "DO", "ON"].includes(tokens.word(conflict + 2))) {
    throw refusal(
      "SQLITE_ERROR",
      "MySQL has no ON CONFLICT: use ON DUPLICATE KEY UPDATE or INSERT IGNORE, which act on " +
        "every unique key",
    );
  }
  const edits: Edit[] = [];
  const replace = (phrase: string[], text: string): void => {
    const at = tokens.find(...phrase);
    if (at < 0) return;
    edits.push({ start: tokens.at(at).start, end: tokens.at(at + phrase.length - 1).end, text });
  };
  replace(["INSERT", "OR", "REPLACE"], "REPLACE");
  replace(["INSERT", "OR", "IGNORE"], "INSERT IGNORE");
  replace(["INSERT", "OR", "ABORT"], "INSERT");
  replace(["DEFAULT", "VALUES"], "VALUES ()");
  return edits;
}
