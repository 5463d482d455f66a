// From a prepared call to its answer: in a transaction if it writes, and once if it has a key.

import { execute } from "../../adapters/execute.ts";
import { keysOf } from "../../adapters/host_values.ts";
import type { Plan } from "../../adapters/sql/plan.ts";
import { parseExactJson } from "../data/json.ts";
import { toJsonText } from "../data/values.ts";
import type { Answer } from "./cache.ts";
import { type Call, sqlOf } from "./call.ts";
import type { Context, Planned } from "./context.ts";
import { Failure } from "./errors.ts";
import type { IdempotencyKey } from "./idempotency.ts";
import { LIMITS } from "./limits.ts";

const MODES = ["profile", "explain", "dryRun"] as const;

export type DebugMode = (typeof MODES)[number];

export function debugModeOf({ json }: Pick<Call, "json">): DebugMode | undefined {
  return MODES.find((mode) => json[mode] === true);
}

export function writes({ kind }: Call): boolean {
  return kind === "write" || kind === "ddl" || kind === "group";
}

export async function runCall(
  call: Call,
  context: Context,
  key: IdempotencyKey | null,
): Promise<Answer> {
  const planned = await call.plan(context);
  if (!writes(call)) return await answerOf(planned, context);
  const { session } = context;
  await key?.prepare(session.database, { isForced: !context.trustsCache });
  if (planned.commitsItself && !key) return await answerOf(planned, context);
  await execute(session, "BEGIN IMMEDIATE");
  const earlier = await key?.find(session);
  if (earlier) {
    await execute(session, "ROLLBACK");
    const { data, meta }: Answer = JSON.parse(earlier);
    return { data, meta: { ...meta, isReplay: true } };
  }
  const answer = planned.commitsItself ? null : await answerOf(planned, context);
  await key?.store(session, answer && JSON.stringify(answer));
  await execute(session, "COMMIT");
  return answer ?? await answerUnderHold(planned, context, key!);
}

/** A crash in between leaves the key held, so that the work is at least not done twice. */
async function answerUnderHold(
  planned: Planned,
  context: Context,
  key: IdempotencyKey,
): Promise<Answer> {
  const answer = await answerOf(planned, context).catch(async (error) => {
    await key.settle(context.session, null).catch(() => {});
    throw error;
  });
  await key.settle(context.session, JSON.stringify(answer));
  return answer;
}

async function answerOf(planned: Planned, context: Context): Promise<Answer> {
  if (planned.commitsItself) context.runner.hasActedOutside = true;
  const { data, meta, dbRows = 0 } = await planned.run();
  return {
    data: JSON.stringify(data),
    meta: { dbRows, sqlFingerprint: sqlOf(planned, context)?.fingerprint, ...meta },
  };
}

/** `ttl` is how long its answer would be cached. Only `profile` runs the query. */
export async function debugCall(
  call: Call,
  context: Context,
  mode: DebugMode,
  ttl: number,
): Promise<Answer> {
  const { name, kind, cost, budgetLimit } = call;
  if (mode !== "dryRun" && kind !== "read") {
    throw new Failure("ERR_DEBUG_MODE_READONLY", `${mode} is for reads alone`, { field: mode });
  }
  if (mode !== "dryRun" && cost > LIMITS.maxDebugBudget) {
    const message = `The call costs ${cost}, and ${mode} takes ${LIMITS.maxDebugBudget} at most`;
    throw new Failure("ERR_DEBUG_QUERY_TOO_EXPENSIVE", message, {
      field: mode,
      clientAction: "reduce_limit",
    });
  }
  const planned = await call.plan(context);
  const { sql, args, fingerprint: sqlFingerprint } = sqlOf(planned, context)!;
  const params = args.map((value) => parseExactJson(toJsonText(value, "any")));
  const cache = { eligible: ttl > 0, ttl, authScoped: true };
  const data: Record<string, unknown> = {
    action: name,
    sql,
    params,
    sqlFingerprint,
    budgetUsed: cost,
    budgetLimit,
    cache,
  };
  if (mode !== "dryRun") data.plan = await explain(planned.statement as Plan, context);
  if (mode === "profile") {
    const startedAt = performance.now();
    const { dbRows } = await planned.run();
    Object.assign(data, {
      dbRows,
      durationMs: Math.round((performance.now() - startedAt) * 100) / 100,
    });
  }
  return { data: JSON.stringify(data), meta: { sqlFingerprint } };
}

async function explain(statement: Plan, { runner, idioms }: Context): Promise<object[]> {
  const { columns, rows } = await runner.explain(idioms.explain, statement);
  const keys = keysOf(columns);
  return rows.map((row) =>
    Object.fromEntries(row.map((value, at) => [keys[at], parseExactJson(toJsonText(value, "any"))]))
  );
}
