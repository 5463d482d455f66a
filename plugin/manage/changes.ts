// Changes to rows that were read some time ago, by primary key and all or none.

import type { Context } from "hono";
import * as v from "valibot";
import type { TableSchema } from "../../adapters/contract.ts";
import { DatabaseError, excerpt, inContext } from "../../adapters/errors.ts";
import { executePlan, withTransaction } from "../../adapters/execute.ts";
import type { Session } from "../../adapters/session.ts";
import { showPlan } from "../../adapters/sql/compile.ts";
import {
  allOf,
  column,
  type Expression,
  fromTable,
  hasValue,
  type Plan,
} from "../../adapters/sql/plan.ts";
import type { SqlValue } from "../../adapters/values.ts";
import type { Gate } from "../access/gate.ts";
import type { RowChange } from "../client/types.ts";
import { json } from "../http/replies.ts";
import { grantForQuery, withRequestSession } from "../http/session.ts";
import { checkColumn, requireTable, tableInPath } from "../http/table.ts";
import { readFields, typedValue } from "../http/fields.ts";
import { versionOf } from "./browse.ts";

const values = v.array(
  v.strictTuple([v.string("must be text"), typedValue], "must be a column and its value"),
  "must be a list",
);
const row = { key: v.array(typedValue, "must be a list"), version: v.string("must be text") };

const change = v.variant("type", [
  v.object({ type: v.literal("insert"), values }, "must be given"),
  v.object({
    type: v.literal("update"),
    ...row,
    values: v.pipe(values, v.nonEmpty("must not be empty")),
  }, "must be given"),
  v.object({ type: v.literal("delete"), ...row }, "must be given"),
], 'must be "insert", "update" or "delete"');

export async function changeRows(gate: Gate, c: Context): Promise<Response> {
  const grant = await grantForQuery(gate, c);
  const { changes, dryRun } = await readFields(c.req.raw, gate.config.limits, {
    changes: v.pipe(v.optional(v.unknown(), null), v.array(change, "must be a list")),
    dryRun: v.optional(v.boolean("must be true or false"), false),
  });
  const statements = await withRequestSession(
    c.req.raw,
    grant,
    (session) =>
      withTransaction(session, dryRun ? "read" : "write", async () => {
        const table = await requireTable(session, tableInPath(c));
        const plans = changes.map((change) => planOf(table, change));
        if (!dryRun) await apply(session, table, changes, plans);
        return plans.map((plan) => showPlan(plan, grant.database.engine.idioms));
      }),
  );
  return json({ statements });
}

async function apply(
  session: Session,
  table: TableSchema,
  changes: RowChange[],
  plans: Plan[],
): Promise<void> {
  // All are checked first, since one change may touch another's row through a trigger or a cascade.
  for (const [at, change] of changes.entries()) {
    if (change.type === "insert" || await isUnchanged(session, table, change)) continue;
    const key = table.primaryKey.map((name, part) => `${name} ${excerpt(`${change.key[part]}`)}`);
    throw new DatabaseError(
      "ROW_CONFLICT",
      `Change ${at + 1}: the row with ${key.join(" and ")} has been changed or deleted since it ` +
        "was read. Nothing was saved",
    );
  }
  for (const [at, plan] of plans.entries()) {
    const { affectedRows } = await executePlan(session, plan).catch((error) => {
      throw inContext(`Change ${at + 1}`, error);
    });
    if (affectedRows > 0 || plan.is !== "update") continue;
    const message = `Change ${at + 1}: an earlier change has removed its row. Nothing was saved`;
    throw new DatabaseError("ROW_CONFLICT", message);
  }
}

async function isUnchanged(
  session: Session,
  table: TableSchema,
  { key, version }: { key: SqlValue[]; version: string },
): Promise<boolean> {
  const { rows } = await executePlan(session, {
    is: "select",
    from: fromTable(table.name),
    columns: table.columns.map(({ name }) => column(name)),
    where: hasKey(table, key),
    locksRows: true,
  });
  // On SQLite, several rows can have a NULL for their key.
  return rows.length === 1 && versionOf(rows[0]) === version;
}

function planOf(table: TableSchema, change: RowChange): Plan {
  const name = { name: table.name };
  if (change.type === "delete") {
    return { is: "delete", table: name, where: hasKey(table, change.key) };
  }
  const columns = change.values.map(([column]) => checkColumn(table, column, "A change"));
  if (new Set(columns).size < columns.length) throw invalid("A change names a column twice");
  return change.type === "insert"
    ? { is: "insert", table: name, columns, rows: [change.values.map(([, value]) => value)] }
    : { is: "update", table: name, set: change.values, where: hasKey(table, change.key) };
}

function hasKey({ name, primaryKey }: TableSchema, key: SqlValue[]): Expression {
  if (primaryKey.length === 0) {
    throw invalid(`${excerpt(name)} has no primary key, so its rows cannot be told apart`);
  }
  if (key.length !== primaryKey.length) {
    throw invalid(`A key must have a value for each of ${primaryKey.map(excerpt).join(", ")}`);
  }
  return allOf(primaryKey.map((name, at) => hasValue(column(name), key[at])));
}

function invalid(message: string): DatabaseError {
  return new DatabaseError("REQUEST_INVALID", message);
}
