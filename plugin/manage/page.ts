// A page of a table's rows: from query parameters to SQL.

import type { TableSchema } from "../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { type Dialect, quoteName } from "../../adapters/sql/dialect.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

export interface Page {
  limit: number;
  offset: number;
  sort: string | undefined;
  descending: boolean;
  search: string | undefined;
}

export function parsePage(query: Record<string, string | undefined>): Page {
  const offset = wholeNumber("offset", query.offset ?? "0");
  if (!Number.isSafeInteger(offset)) throw invalid("offset is too large");
  if (!/^(|true|false|1|0)$/.test(query.desc ?? "")) throw invalid("desc must be true or false");
  // SQLite would cut the pattern there, and match every row.
  if (query.search?.includes("\0")) throw invalid("search must not hold a NUL");
  return {
    limit: Math.min(wholeNumber("limit", query.limit ?? `${DEFAULT_LIMIT}`), MAX_LIMIT),
    offset,
    sort: query.sort || undefined,
    descending: query.desc !== undefined && query.desc !== "false" && query.desc !== "0",
    search: query.search || undefined,
  };
}

/** Both statements take `args`. */
export function compilePage(
  page: Page,
  table: TableSchema,
  dialect: Dialect,
): { select: string; count: string; args: string[] } {
  const names = table.columns.map(({ name }) => name);
  if (page.sort !== undefined && !names.includes(page.sort)) {
    throw invalid(`sort names ${excerpt(page.sort)}, which is no column of ${excerpt(table.name)}`);
  }
  const order = [...new Set([...page.sort === undefined ? [] : [page.sort], ...table.rowOrder])]
    .map((name) => quoteName(name) + (page.descending ? " DESC" : ""));
  const orderBy = order.length > 0 ? ` ORDER BY ${order.join(", ")}` : "";

  const args = page.search === undefined ? [] : [`%${page.search.replaceAll(/[!%_]/g, "!$&")}%`];
  const matches = names.map((name) => dialect.matchesPattern(quoteName(name), "?1"));
  const from = `FROM ${quoteName(table.name)}${args.length > 0 ? ` WHERE ${anyOf(matches)}` : ""}`;
  return {
    select: `SELECT ${names.map(quoteName).join(", ")} ${from}${orderBy} ` +
      `LIMIT ${page.limit} OFFSET ${page.offset}`,
    count: `SELECT count(*) ${from}`,
    args,
  };
}

/** As a balanced tree, since engines limit an expression's depth. */
function anyOf(conditions: string[]): string {
  if (conditions.length <= 1) return conditions[0] ?? "0 = 1";
  const half = conditions.length >> 1;
  return `(${anyOf(conditions.slice(0, half))} OR ${anyOf(conditions.slice(half))})`;
}

function wholeNumber(name: string, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw invalid(`${name} must be a whole number, 0 or more, but is ${excerpt(text)}`);
}

function invalid(message: string): DatabaseError {
  return new DatabaseError("REQUEST_INVALID", message);
}
