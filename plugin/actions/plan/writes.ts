// Each of these runs in a transaction that holds the tenant's write lock.

import type { Row } from "../../../adapters/contract.ts";
import {
  allOf,
  type Expression,
  hasValue,
  not,
  type Plan,
  type Select,
  withKeys,
} from "../../../adapters/sql/plan.ts";
import type { Json, JsonObject } from "../../data/json.ts";
import { idOf, insertsOf, type Values } from "../../data/rows.ts";
import type { Context, Outcome, Planned } from "../context.ts";
import { Failure, invalid } from "../errors.ts";
import type { Payload } from "../payloads.ts";
import { newId } from "./ids.ts";
import { type Assignment, parseAssignment, parseNow, timeText } from "./macros.ts";
import type { Field, Table } from "./table.ts";
import { conditionOf, namesExactId } from "./where.ts";

type Common = Pick<Payload<"insert">, "table" | "returning">;

class Writing {
  /** Null if no rows are to be returned. */
  readonly returned: Field[] | null;

  private constructor(readonly context: Context, readonly table: Table, { returning }: Common) {
    this.returned = returning ? table.fields(returning === true ? undefined : returning) : null;
  }

  static async of(context: Context, payload: Common): Promise<Writing> {
    return new Writing(context, await context.table(payload.table), payload);
  }

  async run(plan: Plan): Promise<number> {
    return (await this.context.runner.run(plan)).affectedRows;
  }

  update(set: Values, where: Expression): Plan {
    return { is: "update", table: { name: this.table.name }, set: [...set], where };
  }

  /** The rows' keys, and then the fields. */
  lock(where: Expression, fields: Field[] = []): Select {
    const columns = [...this.table.key, ...fields].map(({ expression }) => expression);
    return { is: "select", from: this.table.source, columns, where, locksRows: true };
  }

  async read(select: Select): Promise<Row[]> {
    return (await this.context.runner.run(select)).rows;
  }

  withKeys(keys: Row[]): Expression[] {
    return withKeys(this.table.key.map(({ expression }) => expression), keys);
  }

  /** The present time, for those of the columns that the table has and that can hold it. */
  stamps(...names: string[]): Values {
    const now = timeText();
    const { table } = this;
    const fit = names.filter((name) =>
      table.has(name) && /^(time|text)$/.test(table.column(name).kind)
    );
    return new Map(fit.map((name) => [name, now]));
  }

  /** The rows come in the order of the keys. */
  async outcome(changes: number, keys: Row[]): Promise<Outcome> {
    const { returned, table } = this;
    if (!returned) return { data: { changes }, dbRows: changes };
    const { length } = table.key;
    const byKey = new Map<string, JsonObject>();
    for (const part of this.withKeys(keys)) {
      for (const row of await this.read({ ...this.lock(part, returned), locksRows: false })) {
        byKey.set(idOf(row.slice(0, length)), table.toObject(row.slice(length), returned));
      }
    }
    const ordered = new Set([...keys.map(idOf), ...byKey.keys()]);
    return {
      data: { changes, rows: [...ordered].flatMap((key) => byKey.get(key) ?? []) },
      dbRows: changes,
    };
  }

  parseRows(values: JsonObject | JsonObject[]): Values[] {
    const { table } = this;
    return [values].flat().map((object) =>
      new Map(
        Object.entries(object).filter(([name, json]) => name !== "id" || json !== null).map(
          ([name, json]) => {
            const field = table.column(name);
            return [
              name,
              table.toValue(field.kind === "time" && parseNow(json, field) || json, field),
            ];
          },
        ),
      )
    );
  }

  withSystemColumns(row: Values): Values {
    const { table } = this;
    const needsId = table.has("id") && table.column("id").kind === "text" &&
      table.column("id").default === null;
    return new Map([
      ...needsId && !row.has("id") ? [["id", newId()] as const] : [],
      ...this.stamps("created_at", "updated_at"),
      ...row,
    ]);
  }

  /** Gives their keys, where rows are to be returned. */
  async insert(rows: Values[]): Promise<Row[]> {
    const { table: { name, schema }, context: { runner } } = this;
    const key = this.returned ? this.table.key.map(({ name }) => name) : [];
    if (rows.every((row) => key.every((name) => row.has(name)))) {
      for (const insert of insertsOf({ name }, rows)) await runner.run(insert);
      return rows.map((row) => key.map((name) => row.get(name)!));
    }
    const keys: Row[] = [];
    const isGenerated = schema.generatedKey !== null || !this.table.has(key[0]);
    const returning = isGenerated && !this.context.session.database.engine.capabilities.upserts
      ? undefined
      : key;
    for (const row of rows) {
      const result = await runner.run({ ...insertsOf({ name }, [row])[0], returning });
      keys.push(result.rows[0] ?? [result.lastInsertRowid]);
    }
    return keys;
  }
}

export async function planInsert(payload: Payload<"insert">, context: Context): Promise<Planned> {
  const writing = await Writing.of(context, payload);
  const rows = writing.parseRows(payload.values).map((row) => writing.withSystemColumns(row));
  return {
    statement: insertsOf({ name: writing.table.name }, rows)[0],
    run: async () => await writing.outcome(rows.length, await writing.insert(rows)),
  };
}

/** A look-up and a write for each row, so that a row that is there needs only what is to change. */
export async function planUpsert(payload: Payload<"upsert">, context: Context): Promise<Planned> {
  const writing = await Writing.of(context, payload);
  const { table } = writing;
  const target = [payload.conflictTarget].flat().map((name) => table.readableColumn(name));
  const { primaryKey, indexes } = table.schema;
  const isUnique = [
    primaryKey,
    ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns),
  ]
    .some((key) =>
      key.length > 0 && key.every((name) => target.some((field) => field.name === name))
    );
  if (!isUnique) throw invalid("conflictTarget", "has no unique index");
  const rows = writing.parseRows(payload.values);
  const stamps = payload.skipTime && !context.caller.app ? [] : writing.stamps("updated_at");
  const find = (row: Values): Select =>
    writing.lock(
      allOf(target.map(({ name, expression }) => hasValue(expression, row.get(name) ?? null))),
    );
  async function run(): Promise<Outcome> {
    const keys: Row[] = [];
    for (const row of rows) {
      const [found] = target.every(({ name }) => (row.get(name) ?? null) !== null)
        ? await writing.read(find(row))
        : [];
      keys.push(found ?? (await writing.insert([writing.withSystemColumns(row)]))[0]);
      if (!found) continue;
      const set = new Map([...stamps, ...row]);
      for (const name of ["created_at", ...table.key.map(({ name }) => name)]) set.delete(name);
      if (set.size > 0) await writing.run(writing.update(set, writing.withKeys([found])[0]));
    }
    return await writing.outcome(rows.length, keys);
  }
  return { statement: find(rows[0]), run };
}

/** The condition on the rows to change, which must name their ids unless an admin says otherwise. */
async function chosenRows(
  { context, table }: Writing,
  { where, ids, allowTableScan }: Payload<"chosen">,
): Promise<Expression> {
  const mayScan = allowTableScan && context.caller.role === "admin";
  if (!ids && !where && !mayScan) throw invalid("where", "is missing, and so is ids");
  if (!ids && !namesExactId(where) && !mayScan) {
    throw new Failure(
      "ERR_MUTATION_REQUIRES_EXACT_ID_OR_ADMIN_BYPASS",
      "A change must name its rows by id. An admin may say allowTableScan instead",
      { field: "where" },
    );
  }
  return await conditionOf(
    context,
    table,
    ids ? { $and: [{ id: { $in: ids } }, where ?? {}] } : where,
  );
}

async function planChange(
  payload: Payload<"chosen">,
  context: Context,
  parse: (table: Table) => { assignments: Assignment[]; only?: Expression },
): Promise<Planned> {
  const writing = await Writing.of(context, payload);
  const { assignments, only } = parse(writing.table);
  const where = allOf([await chosenRows(writing, payload), ...only ? [only] : []]);
  const computed = assignments.filter((assignment) => "compute" in assignment);
  const fixed: Values = payload.skipTime ? new Map() : writing.stamps("updated_at");
  for (const one of assignments) if ("value" in one) fixed.set(one.field.name, one.value);
  if (computed.length === 0 && !writing.returned) {
    const statement = writing.update(fixed, where);
    return { statement, run: async () => await writing.outcome(await writing.run(statement), []) };
  }
  const locking = writing.lock(where, computed.map(({ field }) => field));
  const { length } = writing.table.key;
  async function run(): Promise<Outcome> {
    const rows = await writing.read(locking);
    const keys = rows.map((row) => row.slice(0, length));
    for (const part of computed.length === 0 ? writing.withKeys(keys) : []) {
      await writing.run(writing.update(fixed, part));
    }
    for (const [at, row] of computed.length === 0 ? [] : rows.entries()) {
      const set = new Map(fixed);
      computed.forEach(({ field, compute }, place) =>
        set.set(field.name, compute(row[length + place]))
      );
      await writing.run(writing.update(set, writing.withKeys([keys[at]])[0]));
    }
    return await writing.outcome(rows.length, keys);
  }
  return { statement: computed.length === 0 ? writing.update(fixed, where) : locking, run };
}

function assignmentsOf(
  table: Table,
  values: [name: string, json: Json][],
): { assignments: Assignment[] } {
  if (values.length === 0) throw invalid("values", "must not be empty");
  const [key] = values.find(([name]) => name === "id" || table.schema.primaryKey.includes(name)) ??
    [];
  if (key !== undefined) throw invalid(key, "names the row, and cannot be changed");
  return { assignments: values.map(([name, json]) => parseAssignment(table, name, json)) };
}

export function planUpdate(payload: Payload<"update">, context: Context): Promise<Planned> {
  return planChange(
    payload,
    context,
    (table) => assignmentsOf(table, Object.entries(payload.values)),
  );
}

export function planToggle(payload: Payload<"toggle">, context: Context): Promise<Planned> {
  return planChange(
    payload,
    context,
    (table) => assignmentsOf(table, [[payload.field, "$TOGGLE"]]),
  );
}

/** A row that is so already is left alone, and keeps the time of its deletion. */
function planMarking(isDeleted: boolean) {
  return (payload: Payload<"chosen">, context: Context): Promise<Planned> =>
    planChange(payload, context, (table) => {
      const field = table.column("deleted_at");
      const isLive: Expression = { is: "null", operand: field.expression };
      return {
        assignments: [{ field, value: isDeleted ? timeText() : null }],
        only: isDeleted ? isLive : not(isLive),
      };
    });
}

export const planSoftDelete = planMarking(true);
export const planRestore = planMarking(false);

export async function planDelete(payload: Payload<"chosen">, context: Context): Promise<Planned> {
  const writing = await Writing.of(context, payload);
  const where = await chosenRows(writing, payload);
  const statement: Plan = { is: "delete", table: { name: writing.table.name }, where };
  async function run(): Promise<Outcome> {
    if (!writing.returned) return await writing.outcome(await writing.run(statement), []);
    const keys = await writing.read(writing.lock(where));
    const outcome = await writing.outcome(keys.length, keys);
    for (const part of writing.withKeys(keys)) {
      await writing.run({ ...statement, where: part } as Plan);
    }
    return outcome;
  }
  return { statement, run };
}
