import type { TableSchema } from "../../../adapters/contract.ts";
import { allOf, type Expression, type Select, type TableName } from "../../../adapters/sql/plan.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { RestError } from "../errors.ts";
import { isObject, type Json, type JsonObject } from "../../data/json.ts";
import { idOf, type Values } from "../../data/rows.ts";
import type { RestRequest } from "../parse/request.ts";
import { filterOf } from "./conditions.ts";
import { isSameSet, primaryKeyOf, uniqueKeysOf } from "./links.ts";
import { originOfTable, planRead, type ReadPlan } from "./read.ts";
import { columnsOf } from "./relationships.ts";
import type { Planner, Scope } from "./scope.ts";
import { fromJson, fromText } from "../../data/values.ts";

export type Change =
  | { is: "insert"; rows: Values[]; upsert: { key: string[]; merges: boolean } | null }
  | { is: "update"; values: Values; where: Expression }
  | { is: "delete"; where: Expression };

export interface WritePlan {
  change: Change;
  table: TableSchema;
  name: TableName;
  /** The columns that tell its rows apart. There may be none. */
  key: string[];
  /** For an update or a delete: locks its rows, and gives their keys. */
  choose: Select | null;
  /** Whether a limit makes that necessary. */
  isLimited: boolean;
  /** Reads the rows back, given a condition on their keys, which are its extras. */
  representation: ReadPlan | null;
  /** Whether the request says in which order they come back. */
  isOrdered: boolean;
  /** Whether the keys of the written rows are wanted. */
  needsKeys: boolean;
}

export function planWrite(planner: Planner, request: RestRequest): WritePlan {
  const { method, parameters: { query }, preferences } = request;
  const table = planner.table(request.resource.name);
  const scope: Scope = { table, alias: table.name };
  const primaryKey = primaryKeyOf(planner.schema, table);
  // On SQLite a primary key can be NULL, unless it is the rowid.
  const key = table.rowOrder.length > primaryKey.length && !table.generatedKey
    ? table.rowOrder
    : primaryKey;
  const where = allOf(query.filters.map((filter) => filterOf(planner, scope, query, filter)));
  const change = changeOf(planner, scope, primaryKey, request, where);
  const isLimited = change.is !== "insert" && (query.limit !== undefined || !!query.offset);
  const represents = preferences.return === "representation";
  if (key.length === 0 && (represents || isLimited)) {
    throw new RestError(
      "PGRST127",
      `To return or limit the rows of a write, '${table.name}' needs a primary key`,
    );
  }
  const origin = { ...originOfTable(planner, scope), tieBreakers: key };
  const extras = columnsOf(scope, key);
  const unfiltered = { ...query, filters: [], limit: undefined, offset: undefined };
  const representation = represents
    ? planRead(planner, { ...origin, extras }, method === "POST" ? query : unfiltered)
    : null;
  if (representation?.isAggregated) {
    throw new RestError("PGRST127", "A write cannot return aggregates of its own rows");
  }
  const ordered = planRead(planner, origin, {
    ...query,
    items: [],
    filters: [],
    order: isLimited ? query.order : [],
  });
  return {
    change,
    table,
    name: planner.nameOf(table.name),
    key,
    choose: change.is === "insert"
      ? null
      : { ...ordered.select, columns: extras, where, locksRows: true },
    isLimited,
    representation,
    isOrdered: query.order.length > 0,
    needsKeys: represents ||
      (preferences.return === "headers-only" && method === "POST" && primaryKey.length > 0),
  };
}

function changeOf(
  planner: Planner,
  scope: Scope,
  primaryKey: string[],
  request: RestRequest,
  where: Expression,
): Change {
  const { method, parameters: { query, onConflict }, preferences: { resolution } } = request;
  if (method === "PATCH" || method === "DELETE") {
    if (query.filters.length === 0) {
      throw new RestError(
        "21000",
        `${method === "PATCH" ? "UPDATE" : "DELETE"} requires a WHERE clause`,
        {
          hint:
            "Add a filter. To reach every row, use one that all rows pass, such as id=not.is.null.",
        },
      );
    }
    if (method === "DELETE") return { is: "delete", where };
    const rows = rowsOf(planner, scope, request);
    if (rows.length > 1) throw new RestError("PGRST102", "PATCH takes one object");
    return { is: "update", values: rows[0] ?? new Map(), where };
  }
  const rows = rowsOf(planner, scope, request);
  if (method === "PUT") {
    checkPut(planner, scope, primaryKey, request, rows);
    return { is: "insert", rows, upsert: { key: primaryKey, merges: true } };
  }
  const key = onConflict ?? primaryKey;
  if (!resolution || key.length === 0) return { is: "insert", rows, upsert: null };
  for (const name of key) planner.column(scope, name);
  if (
    scope.table.type === "table" &&
    !uniqueKeysOf(scope.table).some((unique) => isSameSet(unique, key))
  ) {
    throw new RestError(
      "42P10",
      "there is no unique or exclusion constraint matching the ON CONFLICT specification",
    );
  }
  const merges = resolution === "merge-duplicates";
  const keys = keysIn(rows, key).map(idOf);
  if (merges && new Set(keys).size < keys.length) {
    throw new RestError("21000", "ON CONFLICT DO UPDATE command cannot affect row a second time", {
      hint: "Two of the rows have the same key.",
    });
  }
  return { is: "insert", rows, upsert: { key, merges } };
}

function rowsOf(
  planner: Planner,
  { table }: Scope,
  { body, method, parameters: { columns }, preferences }: RestRequest,
): Values[] {
  const objects: (Json | undefined)[] = Array.isArray(body?.json) ? body.json : [body?.json];
  if (!objects.every(isObject)) {
    throw new RestError("PGRST102", "Empty or invalid json", {
      details: "The body must be an object, or a list of objects.",
    });
  }
  const kinds = new Map(table.columns.map(({ name, type }) => [name, planner.idioms.kindOf(type)]));
  const fillsWithNull = preferences.missing !== "default" && method !== "PATCH";
  return objects.map((object: JsonObject) => {
    const values: Values = new Map();
    for (const name of columns ?? Object.keys(object)) {
      const kind = kinds.get(name);
      if (!kind) {
        throw new RestError(
          "PGRST204",
          `Could not find the '${name}' column of '${table.name}' in the schema cache`,
        );
      }
      if (!Object.hasOwn(object, name) && !fillsWithNull) continue;
      const json = Object.hasOwn(object, name) ? object[name] : null;
      values.set(
        name,
        planner.forEngine(
          body!.isText && typeof json === "string" ? fromText(json, kind) : fromJson(json, kind),
          kind,
        ),
      );
    }
    return values;
  });
}

function checkPut(
  planner: Planner,
  scope: Scope,
  primaryKey: string[],
  { parameters: { query } }: RestRequest,
  rows: Values[],
): void {
  if (query.limit !== undefined || query.offset !== undefined) {
    throw new RestError("PGRST114", "limit/offset querystring parameters are not allowed for PUT");
  }
  const tests = query.filters.filter((filter) => filter.is === "test")
    .filter(({ operator, option, isNegated, field }) =>
      operator === "eq" && !option && !isNegated && field.path.length === 0
    );
  if (
    primaryKey.length === 0 || tests.length < query.filters.length ||
    !isSameSet(primaryKey, tests.map(({ field }) => field.name))
  ) {
    throw new RestError(
      "PGRST105",
      "Filters must include all and only primary key columns with 'eq' operators",
    );
  }
  const agrees = rows.length === 1 && tests.every(({ field: { name }, value }) => {
    const { kind } = planner.column(scope, name);
    return rows[0].has(name) &&
      idOf([planner.forEngine(fromText(String(value), kind), kind)]) === idOf([rows[0].get(name)!]);
  });
  if (!agrees) {
    throw new RestError("PGRST115", "Payload values do not match URL in primary key column(s)");
  }
}

/** Of the rows that give the whole key. */
export function keysIn(rows: Values[], key: string[]): SqlValue[][] {
  return rows.map((row) => key.map((name) => row.get(name) ?? null)).filter((values) =>
    !values.includes(null)
  );
}
