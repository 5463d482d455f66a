import type { Row } from "../../../adapters/contract.ts";
import {
  type Aggregate,
  allOf,
  constant,
  type Expression,
  not,
  type Select,
} from "../../../adapters/sql/plan.ts";
import { isObject, type Json, type JsonObject } from "../../data/json.ts";
import { idOf } from "../../data/rows.ts";
import type { Caller } from "../access/caller.ts";
import type { Context, Outcome, Planned } from "../context.ts";
import { Failure, invalid } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Payload } from "../payloads.ts";
import { orderOf, readCursor, rowsAfter, sortKeysOf, writeCursor } from "./cursor.ts";
import { type Field, isPath, partOf, type Table } from "./table.ts";
import { conditionOf } from "./where.ts";

const AGGREGATES = new Map(
  (["count", "sum", "avg", "min", "max"] as const).map((name) => [`$${name}`, name]),
);

/** An app's is cut down. Anyone else's is refused. */
export function pageSizeOf(
  limit: number | undefined,
  caller: Caller,
  usual: number = LIMITS.defaultLimit,
): number {
  const size = limit ?? usual;
  if (caller.app) return Math.min(size, LIMITS.maxAppLimit);
  if (size <= LIMITS.maxRows) return size;
  const meta = {
    field: "limit",
    clientAction: "reduce_limit",
    suggestedLimit: LIMITS.maxRows,
  } as const;
  throw new Failure("ERR_LIMIT_EXCEEDED", `limit may be ${LIMITS.maxRows} at most`, meta);
}

export function countIds(ids: unknown[], most: number): number {
  if (ids.length <= most) return ids.length;
  throw new Failure("ERR_ID_LIST_LIMIT_EXCEEDED", `ids may have ${most} items at most`, {
    field: "ids",
  });
}

/** A table's rows that a payload's conditions leave. */
class Reading {
  private constructor(
    readonly context: Context,
    readonly table: Table,
    readonly where: Expression,
  ) {}

  static async of(context: Context, payload: Payload<"filtered">): Promise<Reading> {
    const { withDeleted, onlyDeleted } = payload;
    if ((withDeleted || onlyDeleted) && context.caller.role === "sealed") {
      const field = withDeleted ? "withDeleted" : "onlyDeleted";
      throw new Failure(
        "ERR_FORBIDDEN_SOFT_DELETE_SCOPE",
        "A sealed call cannot read deleted rows",
        { field },
      );
    }
    const table = await context.table(payload.table);
    const conditions = [await conditionOf(context, table, payload.where)];
    if (onlyDeleted || (!withDeleted && table.has("deleted_at"))) {
      const isLive: Expression = { is: "null", operand: table.column("deleted_at").expression };
      conditions.push(onlyDeleted ? not(isLive) : isLive);
    }
    return new Reading(context, table, allOf(conditions));
  }

  plan(fields: Field[], more: Partial<Select>, finish: (rows: Row[]) => Outcome): Planned {
    const statement: Select = {
      is: "select",
      from: this.table.source,
      columns: fields.length > 0 ? fields.map(({ expression }) => expression) : [constant(1)],
      ...more,
      where: more.where ? allOf([this.where, more.where]) : this.where,
    };
    return {
      statement,
      run: async () => {
        const { rows } = await this.context.runner.run(statement);
        return { dbRows: rows.length, ...finish(rows) };
      },
    };
  }

  /** One row more than the page tells whether another follows. */
  planPage(
    fields: Field[],
    more: Partial<Select>,
    pageSize: number,
    finish: (rows: Row[], hasMore: boolean) => Outcome,
  ): Planned {
    return this.plan(fields, { ...more, limit: pageSize + 1 }, (rows) => {
      const [page, hasMore] = [rows.slice(0, pageSize), rows.length > pageSize];
      const { data, meta } = finish(page, hasMore);
      return { data, dbRows: page.length, meta: { hasMore, pageSize, ...meta } };
    });
  }
}

export async function planSelect(payload: Payload<"select">, context: Context): Promise<Planned> {
  const reading = await Reading.of(context, payload);
  const { table } = reading;
  const cursor = payload.cursor ? readCursor(payload.cursor) : null;
  const { key } = table;
  const by = payload.orderBy ?? cursor?.by ?? key[0].name;
  const desc = payload.orderDesc ?? cursor?.desc ?? false;
  if (cursor && (cursor.by !== by || cursor.desc !== desc)) {
    throw invalid("cursor", "is for another order");
  }
  const first = key.find(({ name }) => name === by) ?? table.field(by);
  const keys = [first, ...key.filter((field) => field !== first)].flatMap((field) =>
    sortKeysOf(table, field)
  );
  const fields = table.fields(payload.columns);
  const more = { order: orderOf(keys, desc), where: cursor ? rowsAfter(keys, cursor) : undefined };
  return reading.planPage(
    [...fields, ...keys],
    more,
    pageSizeOf(payload.limit, context.caller),
    (rows, hasMore) => ({
      data: rows.map((row) => table.toObject(row, fields)),
      meta: {
        nextCursor: hasMore ? writeCursor({ by, desc }, rows.at(-1)!.slice(fields.length)) : null,
        orderBy: by,
        orderDesc: desc,
      },
    }),
  );
}

export async function planCount(payload: Payload<"filtered">, context: Context): Promise<Planned> {
  const reading = await Reading.of(context, payload);
  return reading.plan(
    [aggregateOf("count", "count", undefined)],
    {},
    ([[count]]) => ({ data: { count: Number(count) } }),
  );
}

export async function planExists(payload: Payload<"filtered">, context: Context): Promise<Planned> {
  return (await Reading.of(context, payload)).plan(
    [],
    { limit: 1 },
    (rows) => ({ data: { exists: rows.length > 0 } }),
  );
}

export async function planHead(payload: Payload<"head">, context: Context): Promise<Planned> {
  const reading = await Reading.of(context, payload);
  const { table } = reading;
  const fields = table.fields(payload.columns);
  return reading.plan(
    fields,
    { order: orderOf(table.key, true), limit: 1 },
    ([row]) => ({ data: row ? table.toObject(row, fields) : null }),
  );
}

export async function planDistinct(
  payload: Payload<"distinct">,
  context: Context,
): Promise<Planned> {
  const reading = await Reading.of(context, payload);
  const field = reading.table.field(payload.field);
  const pageSize = pageSizeOf(payload.limit, context.caller);
  return reading.planPage([field], groupedBy([field]), pageSize, (rows) => ({
    data: rows.map(([value]) => reading.table.toJson(value, field)),
  }));
}

export async function planAggregate(
  payload: Payload<"aggregate">,
  context: Context,
): Promise<Planned> {
  const reading = await Reading.of(context, payload);
  const { table } = reading;
  const groups = payload.groupBy.map((name) => table.field(name));
  const computed = Object.entries(payload.fields).map(([alias, json]) =>
    parseAggregate(table, alias, json)
  );
  if (computed.length === 0) throw invalid("fields", "must not be empty");
  const clash = computed.find(({ name }) => payload.groupBy.includes(name));
  if (clash) throw invalid(`fields.${clash.name}`, "has the name of one of groupBy");
  const fields = [...groups, ...computed];
  const pageSize = pageSizeOf(payload.limit, context.caller, LIMITS.maxAppLimit);
  return reading.planPage(
    fields,
    groupedBy(groups),
    pageSize,
    (rows) => ({ data: rows.map((row) => table.toObject(row, fields)) }),
  );
}

/** `answer` gets each id once, in order, with its row if there is one. */
function planByIds(
  wantsColumns: boolean,
  answer: (found: [id: Json, row: JsonObject | undefined][]) => unknown,
) {
  return async (payload: Payload<"byIds">, context: Context): Promise<Planned> => {
    const reading = await Reading.of(context, payload);
    const { table } = reading;
    const id = table.readableColumn("id");
    const fields = wantsColumns ? table.fields(payload.columns) : [];
    const values = payload.ids.map((json) => table.toValue(json, { ...id, name: "ids" }));
    const asked = new Map(values.map((value, at) => [idOf([value]), payload.ids[at]]));
    return reading.plan(
      [...fields, id],
      { where: { is: "in", operand: id.expression, values } },
      (rows) => {
        const byId = new Map(rows.map((row) => [idOf(row.slice(-1)), table.toObject(row, fields)]));
        return { data: answer([...asked].map(([key, json]) => [json, byId.get(key)])) };
      },
    );
  };
}

export const planRowsByIds = planByIds(
  true,
  (found) => found.flatMap(([, row]) => row ? [row] : []),
);

export const planBulkExists = planByIds(false, (found) => ({
  foundIds: found.filter(([, row]) => row).map(([id]) => id),
  missingIds: found.filter(([, row]) => !row).map(([id]) => id),
}));

/** A path is also grouped by what orders it, which splits no group. */
function groupedBy(fields: Field[]): Partial<Select> {
  const keys = fields.flatMap((field) =>
    isPath(field)
      ? (["rank", "number", "text"] as const).map((part) => partOf(field, part))
      : [field]
  );
  return {
    groups: [...new Set([...fields, ...keys])].map(({ expression }) => expression),
    order: orderOf(keys, false),
  };
}

function parseAggregate(table: Table, alias: string, json: Json): Field {
  const [[operator, target] = [], ...others] = isObject(json) ? Object.entries(json) : [];
  const name = AGGREGATES.get(operator ?? "");
  if (!name || typeof target !== "string" || others.length > 0) {
    throw invalid(
      `fields.${alias.slice(0, 256)}`,
      'must be like { "$sum": "amount" }, with $count, $sum, $avg, $min or $max',
    );
  }
  if (name === "count" && target === "*") return aggregateOf(alias, name, undefined);
  const whole = table.field(target);
  const field = isPath(whole) ? partOf(whole, name === "count" ? "text" : "number") : whole;
  const isNumber = ["integer", "float", "decimal", "any"].includes(field.kind);
  if (!isNumber && (name === "sum" || name === "avg")) {
    throw invalid(target, `holds no numbers for ${operator}`);
  }
  return aggregateOf(alias, name, field);
}

function aggregateOf(alias: string, name: Aggregate, field: Field | undefined): Field {
  // Engines differ in how many digits an exact average has.
  const operand: Expression | undefined = name === "avg"
    ? { is: "cast", operand: field!.expression, type: "float" }
    : field?.expression;
  const kind = name === "count" ? "integer" : name === "avg" ? "float" : field!.kind;
  return { name: alias, kind, nullable: true, expression: { is: "aggregate", name, operand } };
}
