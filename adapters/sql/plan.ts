// A query plan: what to ask of a database, in no engine's words. Its names have been checked against
// the schema. `compile.ts` turns it into SQL.

import type { SqlValue } from "../values.ts";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";

export type Aggregate = "count" | "sum" | "avg" | "min" | "max";

/** Keys, and places in lists. A negative place counts from the end. */
export type JsonPath = readonly (string | number)[];

/**
 * What to take of a JSON value: itself; its text, without a string's quotes; its number, if it is
 * one; or its type's rank, in the order null, string, number, boolean, array, object.
 */
export type JsonPart = "json" | "text" | "number" | "rank";

export type Expression =
  /** `table` is a source's alias. */
  | { is: "column"; name: string; table?: string | undefined }
  | { is: "all columns"; table: string }
  /** A function of the table's whole row. */
  | { is: "row function"; name: string; schema: string | undefined; table: string }
  | { is: "value"; value: SqlValue }
  /** A small number of our own, which is written into the SQL. */
  | { is: "constant"; value: number }
  | { is: "aggregate"; name: Aggregate; operand?: Expression | undefined }
  /** How many rows there are, before any limit. */
  | { is: "total" }
  /** A row's place, from 1, among those with the same values of `within`. */
  | { is: "place"; within: Expression[]; order: Ordering[] }
  /** `type` is a key of the idioms' `casts`, or a name of the engine's own. */
  | { is: "cast"; operand: Expression; type: string }
  | { is: "json"; operand: Expression; path: JsonPath; part: JsonPart }
  /** A value of one of the engine's own types, as JSON. */
  | { is: "as json"; operand: Expression }
  | { is: "if"; condition: Expression; then: Expression; otherwise: Expression }
  | { is: "comparison"; operator: Comparison; left: Expression; right: Expression }
  | { is: "in"; operand: Expression; values: SqlValue[] }
  /** For `like`, `%` and `_` are wild, and `\` escapes. */
  | { is: "like" | "regex"; operand: Expression; pattern: string; ignoresCase: boolean }
  /** Through a full-text index. `language` is as the catalog gives it. */
  | { is: "match"; operand: Expression; text: string; language: string | null }
  /** One of the idioms' `operators`. */
  | {
    is: "operator";
    name: string;
    operand: Expression;
    type: string;
    text: string;
    option: string | undefined;
  }
  | { is: "exists"; select: Select }
  | { is: "null" | "not" | "true" | "false"; operand: Expression }
  | { is: "and" | "or"; operands: Expression[] };

export interface Ordering {
  by: Expression;
  descending: boolean;
  /** Without it, wherever the engine puts them. */
  nulls?: "first" | "last" | undefined;
}

export interface TableName {
  name: string;
  /** By default, the tenant's own. */
  schema?: string | undefined;
}

export interface Argument {
  /** Null for one that goes by its place. */
  name: string | null;
  /** As the catalog gives it. */
  type: string;
  value: SqlValue;
  isVariadic: boolean;
}

export type Source =
  | { is: "table"; table: TableName; alias?: string | undefined }
  /** A function's result. `column` names it where it has no columns of its own. */
  | { is: "function"; routine: TableName; args: Argument[]; alias: string; column?: string }
  /** A JSON list's items, as the columns `item` and `place`. */
  | { is: "json items"; json: string; alias: string }
  | { is: "select"; select: Select; alias: string };

export interface Join {
  source: Source;
  on: Expression;
  isOptional: boolean;
}

export interface Select {
  is: "select";
  from: Source;
  joins?: Join[];
  columns: Expression[];
  /** By the columns' places. */
  names?: (string | undefined)[];
  where?: Expression | undefined;
  groups?: Expression[];
  order?: Ordering[];
  limit?: number | undefined;
  offset?: number | undefined;
  /** Keeps others from changing the rows until the transaction ends. */
  locksRows?: boolean;
}

export interface Insert {
  is: "insert";
  table: TableName;
  /** With none, there is one row, of defaults. */
  columns: string[];
  rows: SqlValue[][];
  /** Needs the capability `upserts`. With nothing to update, such a row is left out. */
  onConflict?: { key: string[]; update: string[] } | undefined;
  returning?: string[] | undefined;
}

export interface Update {
  is: "update";
  table: TableName;
  set: [column: string, value: SqlValue][];
  where: Expression;
  returning?: string[] | undefined;
}

export interface Delete {
  is: "delete";
  table: TableName;
  where: Expression;
}

/** For a routine that cannot be a {@link Source}. */
export interface RoutineCall {
  is: "call";
  routine: TableName;
  args: Argument[];
  isProcedure: boolean;
}

export type Plan = Select | Insert | Update | Delete | RoutineCall;

export function fromTable(name: string): Source {
  return { is: "table", table: { name } };
}

export function column(name: string, table?: string): Expression {
  return { is: "column", name, table };
}

export function constant(value: number): Expression {
  return { is: "constant", value };
}

export function compare(left: Expression, operator: Comparison, value: SqlValue): Expression {
  return { is: "comparison", operator, left, right: { is: "value", value } };
}

/** Unlike `=`, true of a NULL too. */
export function hasValue(operand: Expression, value: SqlValue): Expression {
  return value === null ? { is: "null", operand } : compare(operand, "=", value);
}

export function allOf(operands: Expression[]): Expression {
  return { is: "and", operands };
}

export function anyOf(operands: Expression[]): Expression {
  return { is: "or", operands };
}

export function not(operand: Expression): Expression {
  return { is: "not", operand };
}

/** Conditions that together take in the rows with these keys, each small enough for one statement. */
export function withKeys(columns: Expression[], keys: SqlValue[][]): Expression[] {
  const isList = columns.length === 1 && keys.every(([value]) => value !== null);
  const size = isList ? 5000 : 1000;
  return Array.from({ length: Math.ceil(keys.length / size) }, (_, at) => {
    const part = keys.slice(at * size, (at + 1) * size);
    if (isList) return { is: "in", operand: columns[0], values: part.map(([value]) => value) };
    return anyOf(part.map((key) => allOf(columns.map((item, at) => hasValue(item, key[at])))));
  });
}
