import type { Context } from "hono";
import * as v from "valibot";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { execute } from "../../adapters/execute.ts";
import { toSqlValue } from "../../adapters/host_values.ts";
import { type Arguments, NO_ARGUMENTS } from "../../adapters/sql/arguments.ts";
import type { Gate } from "../access/gate.ts";
import { agreed } from "../access/target.ts";
import { json } from "../http/replies.ts";
import { withRequestSession } from "../http/session.ts";
import { optionalText, readFields } from "../http/fields.ts";
import { toJsonRows } from "../data/records.ts";

export async function runQuery(gate: Gate, c: Context): Promise<Response> {
  const request = c.req.raw;
  await gate.screen(request, "database");
  const { sql, args, type, tenant } = await readFields(request, gate.config.limits, {
    sql: v.optional(v.unknown()),
    args: v.optional(v.unknown()),
    type: optionalText,
    tenant: optionalText,
  });
  if (typeof sql !== "string" || !sql.isWellFormed()) {
    throw new DatabaseError("SQL_NO_STATEMENT", "sql is missing, or is not valid text");
  }
  // A target in the address, as the other routes take it, must not fall back to the root.
  const grant = await gate.database(request, {
    type: agreed("adapter", type, c.req.query("type")),
    tenant: agreed("tenant", tenant, c.req.query("tenant")),
  });
  const bound = toArguments(args);
  const result = await withRequestSession(
    request,
    grant,
    (session) => execute(session, sql, bound),
  );
  const { columns, rows } = toJsonRows(result.columns, result.rows);
  return json({
    rows,
    rowCount: rows.length,
    duration: Math.round(result.durationMs * 1000) / 1000,
    columns,
    rowsAffected: result.affectedRows,
  });
}

function toArguments(args: unknown): Arguments {
  if (args === undefined || args === null) return NO_ARGUMENTS;
  if (Array.isArray(args)) {
    return { positional: args.map((value, at) => toSqlValue(value, `${at + 1}`)), named: [] };
  }
  if (typeof args !== "object") {
    throw new DatabaseError("ARGS_INVALID", "args must be an array or an object");
  }
  const named = Object.entries(args)
    .map(([name, value]) => ({ name, value: toSqlValue(value, excerpt(name)) }));
  return { positional: [], named };
}
