// Ways to run SQL text, for every caller that holds text rather than a parsed statement.

import type { Column, Query, Row } from "./contract.ts";
import { DatabaseError } from "./errors.ts";
import type { Session, TimedOutcome } from "./session.ts";
import { asJob, type Step } from "./shared_schema.ts";
import { CollectedRows, DISCARD_ROWS, ResponseBudget } from "./sinks.ts";
import { type Arguments, bindArguments, hasArguments, NO_ARGUMENTS } from "./sql/arguments.ts";
import { compile } from "./sql/compile.ts";
import type { Dialect } from "./sql/dialect.ts";
import type { Plan } from "./sql/plan.ts";
import { splitScript } from "./sql/split.ts";
import { parseScriptStatement, parseStatement } from "./sql/statement.ts";

export interface QueryResult extends TimedOutcome {
  columns: readonly Column[];
  rows: Row[];
}

/** Runs one statement, and returns its whole result. */
export async function execute(
  session: Session,
  sql: string,
  args: Arguments = NO_ARGUMENTS,
  budget: ResponseBudget = new ResponseBudget(session.limits),
): Promise<QueryResult> {
  const { engine } = session.database;
  const statement = parseStatement(sql, engine.dialect, hasArguments(args));
  return await executeStep(session, { statement, args: bindArguments(statement, args) }, budget);
}

export async function executeStep(
  session: Session,
  { statement, args }: Step,
  budget: ResponseBudget,
): Promise<QueryResult> {
  const sink = new CollectedRows(budget);
  return Object.assign(await session.run(statement, args, sink), sink.result);
}

export function* stepsOfScript(script: string, dialect: Dialect): Generator<Step, void> {
  for (const sql of splitScript(script, dialect)) {
    const statement = parseScriptStatement(sql, dialect);
    yield { statement, args: bindArguments(statement, NO_ARGUMENTS) };
  }
}

export function executePlan(
  session: Session,
  plan: Plan,
  budget?: ResponseBudget,
): Promise<QueryResult> {
  const { sql, args } = compile(plan, session.database.engine.idioms);
  return execute(session, sql, { positional: args, named: [] }, budget);
}

/** The session as a catalog wants it. */
export function queryOn(session: Session): Query {
  return async (sql, positional = []) =>
    (await execute(session, sql, { positional, named: [] })).rows;
}

/** Runs a script up to its first failure. The statements before that one stay done. */
export async function executeScript(session: Session, script: string): Promise<void> {
  const { dialect } = session.database.engine;
  if (await asJob(session, () => [...stepsOfScript(script, dialect)])) return;
  try {
    for (const { statement, args } of stepsOfScript(script, dialect)) {
      await session.run(statement, args, DISCARD_ROWS, { syncsLater: true });
    }
  } finally {
    await session.sync();
  }
}

/** Runs `work` and closes the session. A transaction that it leaves open is an error. */
export async function withSession<T>(session: Session, work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    if (!session.inTransaction) return result;
    throw new DatabaseError(
      "TRANSACTION_OPEN",
      "The statement left a transaction open, so it was rolled back. A transaction cannot " +
        "outlive this call: use transaction() or a Hrana stream",
    );
  } finally {
    await session.close();
  }
}

/** Runs `work` in a transaction, and closes the session. A throw rolls back. */
export function withTransaction<T>(
  session: Session,
  mode: "write" | "read",
  work: () => Promise<T>,
): Promise<T> {
  return withSession(session, async () => {
    await execute(session, mode === "write" ? "BEGIN IMMEDIATE" : "BEGIN TRANSACTION READONLY");
    const result = await work();
    await execute(session, "COMMIT");
    return result;
  });
}
