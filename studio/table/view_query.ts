// A table's sort, search and filters, as they stand in the address.

import { fromTypedJson, type RowFilter, toTypedJson } from "../sdk.ts";

export interface ViewQuery {
  sort?: string;
  desc?: boolean;
  search?: string;
  filters: RowFilter[];
}

export function readViewQuery(query: URLSearchParams): ViewQuery {
  return {
    sort: query.get("sort") ?? undefined,
    desc: query.has("desc"),
    search: query.get("search") ?? undefined,
    filters: query.getAll("filter").flatMap(readFilter),
  };
}

function readFilter(text: string): RowFilter[] {
  try {
    const [column, operator, value = null] = JSON.parse(text);
    return [{ column: String(column), operator, value: fromTypedJson(value) }];
  } catch {
    return [];
  }
}

export function writeViewQuery({ sort, desc, search, filters }: ViewQuery): URLSearchParams {
  const query = new URLSearchParams();
  if (sort !== undefined) query.set("sort", sort);
  if (sort !== undefined && desc) query.set("desc", "1");
  if (search) query.set("search", search);
  for (const { column, operator, value = null } of filters) {
    query.append("filter", JSON.stringify([column, operator, toTypedJson(value)]));
  }
  return query;
}
