// A page of a table's rows: from what a caller asks to a query plan.

import type { Row, TableSchema } from "../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { executePlan } from "../../adapters/execute.ts";
import type { Session } from "../../adapters/session.ts";
import {
  allOf,
  column,
  compare,
  type Expression,
  fromTable,
  type Select,
} from "../../adapters/sql/plan.ts";
import type { RowFilter } from "../client/types.ts";
import { checkColumn } from "../http/table.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

export interface Page {
  limit: number;
  offset: number;
  sort: string | undefined;
  descending: boolean;
  search: string | undefined;
  filters: RowFilter[];
}

export function parsePage(
  query: Record<string, string | undefined>,
  filters: RowFilter[] = [],
): Page {
  const offset = wholeNumber("offset", query.offset ?? "0");
  if (!Number.isSafeInteger(offset)) throw invalid("offset is too large");
  if (!/^(|true|false|1|0)$/.test(query.desc ?? "")) throw invalid("desc must be true or false");
  return {
    limit: Math.min(wholeNumber("limit", query.limit ?? `${DEFAULT_LIMIT}`), MAX_LIMIT),
    offset,
    sort: query.sort || undefined,
    descending: query.desc !== undefined && query.desc !== "false" && query.desc !== "0",
    search: query.search || undefined,
    filters,
  };
}

/** Each row has all the table's columns. */
export async function readPage(session: Session, table: TableSchema, page: Page): Promise<Row[]> {
  const { sort, descending, limit, offset } = page;
  const sorted = sort === undefined ? [] : [checkColumn(table, sort, "sort")];
  const keys = [...new Set([...sorted, ...table.rowOrder])].map((name) => column(name));
  // An engine may settle ties differently for each page. As text, any column can be sorted.
  if (sort !== undefined && table.rowOrder.length === 0) {
    for (const { name } of table.columns) {
      keys.push({ is: "cast", operand: column(name), type: "text" });
    }
  }
  const order = keys.map((by) => ({ by, descending }));
  return (await executePlan(session, { ...selection(table, page), order, limit, offset })).rows;
}

/** How many rows there are on all pages. */
export async function countRows(session: Session, table: TableSchema, page: Page): Promise<number> {
  const plan: Select = { ...selection(table, page), columns: [{ is: "aggregate", name: "count" }] };
  return Number((await executePlan(session, plan)).rows[0][0]);
}

function selection(table: TableSchema, { search, filters }: Page): Select {
  const columns = table.columns.map(({ name }) => column(name));
  const conditions = filters.map((filter) => conditionOf(table, filter));
  if (search !== undefined) {
    conditions.push({ is: "or", operands: columns.map((operand) => contains(operand, search)) });
  }
  return { is: "select", from: fromTable(table.name), columns, where: allOf(conditions) };
}

function conditionOf(table: TableSchema, filter: RowFilter): Expression {
  const { operator, value = null } = filter;
  const operand = column(checkColumn(table, filter.column, "A filter"));
  if (operator === "is null") return { is: "null", operand };
  if (operator === "is not null") return { is: "not", operand: { is: "null", operand } };
  if (value === null) throw invalid(`The filter ${operator} needs a value`);
  return operator === "contains"
    ? contains(operand, String(value))
    : compare(operand, operator, value);
}

function contains(operand: Expression, text: string): Expression {
  // SQLite would cut the pattern there, and match every row.
  if (text.includes("\0")) throw invalid("search must not hold a NUL");
  const pattern = `%${text.replaceAll(/[\\%_]/g, "\\$&")}%`;
  return { is: "like", operand, pattern, ignoresCase: true };
}

function wholeNumber(name: string, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw invalid(`${name} must be a whole number, 0 or more, but is ${excerpt(text)}`);
}

function invalid(message: string): DatabaseError {
  return new DatabaseError("REQUEST_INVALID", message);
}
