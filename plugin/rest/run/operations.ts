// Runs a request's operations in one transaction.

import { execute } from "../../../adapters/execute.ts";
import { ResponseBudget } from "../../../adapters/sinks.ts";
import { RestError, toRestError } from "../errors.ts";
import type { Operation } from "../plan/operation.ts";
import type { ReadPlan } from "../plan/read.ts";
import { JsonWriter } from "../respond/json_writer.ts";
import { type Reply, Responder } from "../respond/reply.ts";
import { runCall, runHostCall } from "./call.ts";
import { countRows, hasLists, runRead } from "./read.ts";
import type { Runner } from "../../data/runner.ts";
import { mainStatementOf, runWrite } from "./write.ts";

export interface RunOptions {
  marksParts: boolean;
  rollsBack: boolean;
  isBatch: boolean;
}

/** Replies are made before the commit, so that one which cannot be made undoes its write. */
export async function runOperations(
  runner: Runner,
  operations: Operation[],
  options: RunOptions,
): Promise<Reply[]> {
  const { session } = runner;
  const begin = beginningOf(runner, operations, options);
  const budget = new ResponseBudget(session.limits);
  const replies: Reply[] = [];
  if (begin) await execute(session, begin);
  try {
    for (const operation of operations) {
      const writer = new JsonWriter(session, operation.request.format.stripsNulls, budget);
      replies.push(
        await runOperation(
          runner,
          operation,
          new Responder(operation.request, writer, options.marksParts),
        ),
      );
    }
  } catch (thrown) {
    if (session.inTransaction) await execute(session, "ROLLBACK").catch(() => {});
    throw options.isBatch
      ? inOperation(replies.length, toRestError(thrown, session.database.engine.idioms))
      : thrown;
  }
  const isPlan = operations[0]?.request.format.is.endsWith("plan");
  if (begin) await execute(session, options.rollsBack || isPlan ? "ROLLBACK" : "COMMIT");
  return replies;
}

export function inOperation(
  at: number,
  { code, message, details, hint, status }: RestError,
): RestError {
  return new RestError(code, `Operation ${at + 1}: ${message}`, { details, hint, status });
}

function beginningOf(
  { session }: Runner,
  operations: Operation[],
  { isBatch }: RunOptions,
): string | null {
  const [only] = operations;
  if (
    !isBatch && only.is === "read" && !only.request.preferences.count &&
    !hasLists(only.plan.outputs)
  ) return null;
  if (session.access === "ro" || !operations.some(({ writes }) => writes)) {
    return "BEGIN TRANSACTION READONLY";
  }
  // Only a write that needs no reading first can go beside the tenant's other writers.
  const { singleWriter, upserts } = session.database.engine.capabilities;
  return !isBatch && !singleWriter && upserts && only.is !== "host call"
    ? "BEGIN"
    : "BEGIN IMMEDIATE";
}

function runOperation(runner: Runner, operation: Operation, responder: Responder): Promise<Reply> {
  if (operation.request.format.is.endsWith("plan")) return showPlan(runner, operation, responder);
  switch (operation.is) {
    case "read":
      return read(runner, operation.plan, responder);
    case "write":
      return runWrite(runner, operation.plan).then((written) =>
        responder.write(operation.plan, written)
      );
    case "call":
      return runCall(runner, operation, operation.plan).then((returned) =>
        responder.call(returned)
      );
    case "host call":
      return runHostCall(runner, operation, operation.handler).then((returned) =>
        responder.call(returned)
      );
  }
}

async function read(runner: Runner, plan: ReadPlan, responder: Responder): Promise<Reply> {
  const {
    method,
    preferences: { count },
    parameters: { query: { offset = 0, limit = Infinity } },
  } = responder.request;
  const isPlanned = count === "planned";
  if (method === "HEAD" && !plan.isAggregated) {
    const total = await countRows(runner, plan, isPlanned);
    return responder.read(null, Math.max(0, Math.min(limit, total - offset)), count ? total : null);
  }
  const fetched = await runRead(runner, plan);
  const { length } = fetched.rows;
  if (!count) return responder.read(fetched, length, null);
  const hasSeenEnd = length < limit && (length > 0 || offset === 0) && !plan.isAggregated;
  return responder.read(
    fetched,
    length,
    hasSeenEnd ? offset + length : await countRows(runner, plan, isPlanned),
  );
}

async function showPlan(
  runner: Runner,
  operation: Operation,
  responder: Responder,
): Promise<Reply> {
  const { planner: { idioms }, request: { format } } = operation;
  const read = operation.is === "read"
    ? operation.plan
    : operation.is === "call"
    ? operation.plan.read
    : null;
  const statement = operation.is === "write" ? mainStatementOf(operation.plan) : read?.select;
  if (!statement) throw new RestError("PGRST107", "This function has no plan to show");
  const prefix = idioms.explainWith?.(format.options, format.is === "json plan");
  return responder.plan(
    await runner.explain(prefix ?? idioms.explain, statement),
    prefix !== undefined,
  );
}
