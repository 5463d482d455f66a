// A query plan: what to ask of a database, in no engine's words. Its names have been checked against
// the schema. `compile.ts` turns it into SQL.

import type { SqlValue } from "../values.ts";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";

export type Expression =
  | { is: "column"; name: string }
  | { is: "value"; value: SqlValue }
  | { is: "count" }
  | { is: "comparison"; operator: Comparison; left: Expression; right: Expression }
  /** Whether the operand, as text in any case, holds the text. */
  | { is: "contains"; operand: Expression; text: string }
  | { is: "null" | "not"; operand: Expression }
  | { is: "and" | "or"; operands: Expression[] };

export interface Ordering {
  by: Expression;
  descending: boolean;
}

export interface Select {
  is: "select";
  table: string;
  columns: Expression[];
  where?: Expression | undefined;
  order?: Ordering[];
  limit?: number;
  offset?: number;
  /** Keeps others from changing the rows until the transaction ends. */
  locksRows?: boolean;
}

export interface Insert {
  is: "insert";
  table: string;
  /** With none, there is one row, of defaults. */
  columns: string[];
  rows: SqlValue[][];
}

export interface Update {
  is: "update";
  table: string;
  set: [column: string, value: SqlValue][];
  where: Expression;
}

export interface Delete {
  is: "delete";
  table: string;
  where: Expression;
}

export type Plan = Select | Insert | Update | Delete;

export function column(name: string): Expression {
  return { is: "column", name };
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
