import { paceFailure } from "../../adapters/concurrency/pacing.ts";
import type { RowSink } from "../../adapters/contract.ts";
import { type DatabaseError, toDatabaseError } from "../../adapters/errors.ts";
import type { RunOptions, Session, TimedOutcome } from "../../adapters/session.ts";
import { asJob, deliver, type Step } from "../../adapters/shared_schema.ts";
import { bindArguments, hasArguments } from "../../adapters/sql/arguments.ts";
import { type ParsedStatement, parseStatement } from "../../adapters/sql/statement.ts";
import { type Batch, type BatchCond, protocolError, type Stmt } from "./protocol.ts";

/** Receives a batch's results: all at once for `batch`, bit by bit for a cursor. */
export interface BatchObserver {
  /** The results are sent only when the batch has ended, so one wait for the disk does for all. */
  readonly repliesAtEnd: boolean;
  /** Called for each step that runs. A throw ends the batch. */
  beginStep(step: number, wantRows: boolean): RowSink;
  endStep(step: number, result: TimedOutcome | DatabaseError): void | Promise<void>;
}

export function runStmt(
  session: Session,
  stmt: Stmt,
  sink: RowSink,
  options?: RunOptions,
): Promise<TimedOutcome> {
  const statement = parse(session, stmt);
  return session.run(statement, bindArguments(statement, stmt.args), sink, options);
}

export async function runBatch(
  session: Session,
  batch: Batch,
  observer: BatchObserver,
): Promise<void> {
  batch.forEach(({ condition }, step) => condition && checkReferences(condition, step));
  if (session.database.sharing?.is === "parent" && await runAsJob(session, batch, observer)) return;
  const succeeded: (boolean | undefined)[] = new Array(batch.length);
  try {
    for (const [step, { condition, stmt }] of batch.entries()) {
      if (condition && !holds(condition, succeeded, session)) continue;
      const sink = observer.beginStep(step, stmt.wantRows);
      let result: TimedOutcome | DatabaseError;
      try {
        result = await runStmt(session, stmt, sink, {
          syncsLater: observer.repliesAtEnd,
          writesLater: beginsWritingTransaction(session, batch, step),
        });
        succeeded[step] = true;
      } catch (error) {
        result = toDatabaseError(error);
        if (isOutage(session, result)) throw result;
        succeeded[step] = false;
        await paceFailure();
      }
      const wait = observer.endStep(step, result);
      if (wait) await wait;
    }
  } finally {
    await session.sync();
  }
}

/** A job is all or nothing, so it is the steps that would run if none failed. */
async function runAsJob(session: Session, batch: Batch, observer: BatchObserver): Promise<boolean> {
  const steps = new Map<number, Step>();
  const succeeded: (boolean | undefined)[] = [];
  const state = { inTransaction: session.inTransaction };
  try {
    for (const [at, { condition, stmt }] of batch.entries()) {
      if (condition && !holds(condition, succeeded, state)) continue;
      const statement = parse(session, stmt);
      steps.set(at, { statement, args: bindArguments(statement, stmt.args) });
      succeeded[at] = true;
      if (/^(begin|commit|rollback)$/.test(statement.kind)) {
        state.inTransaction = statement.kind === "begin";
      }
    }
  } catch {
    return false; // That step reports it when its time comes.
  }
  const results = await asJob(session, () => [...steps.values()]);
  if (!results) return false;
  for (const [index, at] of [...steps.keys()].entries()) {
    const sink = observer.beginStep(at, batch[at].stmt.wantRows);
    await observer.endStep(at, await deliver(results[index], sink));
  }
  return true;
}

const OUTAGE_CODES = new Set([
  "ENGINE_UNAVAILABLE",
  "POOL_TIMEOUT",
  "SHUTTING_DOWN",
  "TENANT_NOT_FOUND",
]);

/** The database was out of reach and nothing has run, so the request as a whole can fail. */
export function isOutage(session: Session, error: DatabaseError): boolean {
  return !session.hasReachedEngine && OUTAGE_CODES.has(error.code);
}

function parse(session: Session, { sql, args }: Stmt): ParsedStatement {
  return parseStatement(sql, session.database.engine.dialect, hasArguments(args));
}

/**
 * A plain BEGIN that reads and then writes fails if another write came between. Where the batch
 * shows that it will write, it takes its turn at the BEGIN instead.
 */
function beginsWritingTransaction(session: Session, batch: Batch, step: number): boolean {
  if (!/^\s*begin\b/i.test(batch[step].stmt.sql)) return false;
  for (let later = step + 1; later < batch.length; later++) {
    try {
      const { writes, kind } = parse(session, batch[later].stmt);
      if (writes) return true;
      if (kind === "begin" || kind === "commit" || kind === "rollback") break;
    } catch {
      break; // That step reports it when its time comes.
    }
  }
  return false;
}

function checkReferences(condition: BatchCond, step: number): void {
  if ("cond" in condition) checkReferences(condition.cond, step);
  else if ("conds" in condition) condition.conds.forEach((part) => checkReferences(part, step));
  else if ("step" in condition && condition.step >= step) {
    throw protocolError(
      `The condition of step ${step} refers to step ${condition.step}, which is not an earlier one`,
    );
  }
}

function holds(
  condition: BatchCond,
  succeeded: (boolean | undefined)[],
  session: Pick<Session, "inTransaction">,
): boolean {
  switch (condition.type) {
    case "ok":
      return succeeded[condition.step] === true;
    case "error":
      return succeeded[condition.step] === false;
    case "not":
      return !holds(condition.cond, succeeded, session);
    case "and":
      return condition.conds.every((part) => holds(part, succeeded, session));
    case "or":
      return condition.conds.some((part) => holds(part, succeeded, session));
    case "is_autocommit":
      return !session.inTransaction;
  }
}
