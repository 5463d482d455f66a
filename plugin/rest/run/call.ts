import { transactionOn } from "../../../adapters/database_adapter.ts";
import type { AdapterType } from "../../../adapters/engines.ts";
import { DatabaseError } from "../../../adapters/errors.ts";
import { keysOf } from "../../../adapters/host_values.ts";
import type { ColumnKind } from "../../../adapters/sql/idioms.ts";
import type { RpcHandler } from "../../options/rpc.ts";
import { RestError } from "../errors.ts";
import { isObject, type Json, numeral, parseExactJson } from "../../data/json.ts";
import { argumentsOf, type CallPlan, VALUE_COLUMN } from "../plan/call.ts";
import { planGivenRows } from "../plan/given_rows.ts";
import type { Operation } from "../plan/operation.ts";
import type { ReadPlan } from "../plan/read.ts";
import { JsonWriter } from "../respond/json_writer.ts";
import { type Fetched, runRead } from "./read.ts";
import type { Runner } from "../../data/runner.ts";

/** What a function gave: nothing, one JSON value, or rows. */
export type Returned =
  | { is: "nothing" }
  | { is: "json"; text: string }
  | { is: "rows"; fetched: Fetched; total: number | null; areValues: boolean; isSet: boolean };

export async function runCall(
  runner: Runner,
  operation: Operation,
  plan: CallPlan,
): Promise<Returned> {
  const { returns, returnsSet } = plan.routine;
  if (plan.read) {
    const returned = await readRows(runner, operation, plan.read);
    return returns
      ? { ...returned, areValues: "type" in returns, isSet: returnsSet }
      : { is: "nothing" };
  }
  const { idioms } = operation.planner;
  const { columns, rows } = await runner.run(plan.call);
  const writer = new JsonWriter(runner.session, false);
  if (returns && "type" in returns) {
    return { is: "json", text: writer.value(rows[0][0], idioms.kindOf(returns.type)) };
  }
  if (columns.length === 0) return { is: "nothing" };
  const kindOf = (type: string | null): ColumnKind =>
    type === null ? "any" : idioms.kindOf(type.toLowerCase());
  const outputs = keysOf(columns).map((key, at) =>
    ({ is: "value", key, at, kind: kindOf(columns[at].decltype) }) as const
  );
  const fetched: Fetched = { outputs, rows, lists: new Map() };
  const { query, isShaped } = operation.request.parameters;
  if (!isShaped && query.offset === undefined) {
    return { is: "rows", fetched, total: rows.length, areValues: false, isSet: true };
  }
  return await shapeList(
    runner,
    operation,
    parseExactJson(`[${writer.objects(fetched)}]`) as Json[],
  );
}

export async function runHostCall(
  runner: Runner,
  operation: Operation,
  handler: RpcHandler,
): Promise<Returned> {
  const { session } = runner;
  const args = argumentsOf(operation.request);
  if (!args) {
    throw new RestError("PGRST102", "The body must be an object of the function's arguments");
  }
  const context = {
    db: transactionOn(session),
    type: session.database.type as AdapterType,
    tenant: session.database.id,
  };
  runner.hasActedOutside = true;
  const result = await Promise.try(handler, JSON.parse(JSON.stringify(args), toHostNumber), context)
    .catch(explain);
  const text = JSON.stringify(
    result,
    (_key, value) => typeof value === "bigint" ? numeral(String(value)) : value,
  );
  if (text === undefined) return { is: "nothing" };
  return Array.isArray(result)
    ? await shapeList(runner, operation, parseExactJson(text) as Json[])
    : { is: "json", text };
}

function toHostNumber(_key: string, value: unknown, context?: { source?: string }): unknown {
  const isLarge = typeof value === "number" && !Number.isSafeInteger(value) &&
    /^-?\d{1,100}$/.test(context!.source!);
  return isLarge ? BigInt(context!.source!) : value;
}

/** Any other error is the host's fault, and is kept from the caller. */
function explain(error: unknown): never {
  const { status, message } = (error ?? {}) as { status?: unknown; message?: unknown };
  const isForCaller = !(error instanceof DatabaseError) && /^[45]\d\d$/.test(String(status));
  throw isForCaller ? new RestError(`PT${status}`, String(message)) : error;
}

async function shapeList(runner: Runner, operation: Operation, list: Json[]): Promise<Returned> {
  const { planner, request: { resource, format, parameters: { query, isShaped } } } = operation;
  if (list.length === 0 || (!isShaped && query.offset === undefined && format.is !== "csv")) {
    // Each goes out as it is, with no keys added.
    const outputs = [{ is: "value", key: VALUE_COLUMN, at: 0, kind: "json" } as const];
    const rows = list.map((json) => [JSON.stringify(json)]);
    return {
      is: "rows",
      fetched: { outputs, rows, lists: new Map() },
      total: list.length,
      areValues: true,
      isSet: true,
    };
  }
  const areValues = !list.every(isObject);
  const objects = list.map((json) =>
    !areValues && isObject(json) ? json : { [VALUE_COLUMN]: json }
  );
  return {
    ...await readRows(runner, operation, planGivenRows(planner, resource.name, objects, query)),
    areValues,
  };
}

async function readRows(
  runner: Runner,
  { request }: Operation,
  plan: ReadPlan,
): Promise<Returned & { is: "rows" }> {
  const fetched = await runRead(runner, plan);
  const { offset, limit } = request.parameters.query;
  const [first] = fetched.rows;
  // Past the last row, nothing carries the total.
  const total = first
    ? plan.extraAts.map((at) => Number(first[at]))[0] ?? null
    : offset || limit === 0
    ? null
    : 0;
  return { is: "rows", fetched, total, areValues: false, isSet: true };
}
