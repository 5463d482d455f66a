// Several statements on one connection, with a result for each: what a SQL console needs.

import type { Context } from "hono";
import * as v from "valibot";
import { wholeNumber } from "../../adapters/config_fields.ts";
import type { Row } from "../../adapters/contract.ts";
import { DatabaseError, toDatabaseError } from "../../adapters/errors.ts";
import { execute, stepsOfScript } from "../../adapters/execute.ts";
import type { Session, TimedOutcome } from "../../adapters/session.ts";
import { asJob, deliver, type StepResult } from "../../adapters/shared_schema.ts";
import { CollectedRows, ResponseBudget } from "../../adapters/sinks.ts";
import { bindArguments, NO_ARGUMENTS } from "../../adapters/sql/arguments.ts";
import { splitScript } from "../../adapters/sql/split.ts";
import { type ParsedStatement, parseScriptStatement } from "../../adapters/sql/statement.ts";
import type { Gate } from "../access/gate.ts";
import { errorFields, json } from "../http/replies.ts";
import { grantForQuery, withRequestSession } from "../http/session.ts";
import { toTypedJson } from "../../adapters/typed_values.ts";
import { readFields } from "../http/fields.ts";

const DEFAULT_MAX_ROWS = 1000;
const SHOWN_SQL_LENGTH = 200;
/** About what a result takes without its rows. */
const RESULT_BYTES = 512;

/** Keeps the first rows. The statement still runs to its end, so its effects are whole. */
class FirstRows extends CollectedRows {
  constructor(budget: ResponseBudget, readonly maxRows: number) {
    super(budget);
  }

  override rows(rows: Row[]): void {
    super.rows(rows.slice(0, this.maxRows - this.result.rows.length));
  }
}

export async function runScript(gate: Gate, c: Context): Promise<Response> {
  const grant = await grantForQuery(gate, c);
  const { sql, maxRows, explain } = await readFields(c.req.raw, gate.config.limits, {
    sql: v.optional(v.unknown()),
    maxRows: v.optional(wholeNumber(), DEFAULT_MAX_ROWS),
    explain: v.optional(v.boolean("must be true or false"), false),
  });
  if (typeof sql !== "string" || !sql.isWellFormed()) {
    throw new DatabaseError("SQL_NO_STATEMENT", "sql is missing, or is not valid text");
  }
  return await withRequestSession(c.req.raw, grant, async (session) => {
    const { engine, limits } = session.database;
    const budget = new ResponseBudget(limits);
    const results: unknown[] = [];
    let failure: unknown = null;
    let job: StepResult[] | null | undefined = explain ? null : undefined;
    for (const text of splitScript(sql, engine.dialect)) {
      const shown = text.slice(0, SHOWN_SQL_LENGTH).toWellFormed();
      try {
        budget.use(RESULT_BYTES);
        if (job === undefined) {
          job = await asJob(session, () => [...stepsOfScript(sql, engine.dialect)]);
        }
        const sink = new FirstRows(budget, maxRows);
        const outcome = job
          ? await deliver(job[results.length], sink)
          : await run(session, parse(session, text, explain), sink);
        results.push({ sql: shown, ...toJson(outcome, sink) });
      } catch (error) {
        failure = { sql: shown, ...errorFields(toDatabaseError(error)) };
        break;
      }
    }
    const isRolledBack = session.inTransaction;
    if (isRolledBack) await execute(session, "ROLLBACK");
    await session.sync();
    return json({ results, failure, isRolledBack });
  });
}

function parse({ database: { engine } }: Session, sql: string, explain: boolean): ParsedStatement {
  const statement = parseScriptStatement(sql, engine.dialect);
  if (!explain) return statement;
  if (statement.changesRows || (statement.kind === "read" && statement.verb !== "EXPLAIN")) {
    return parseScriptStatement(`${engine.idioms.explain} ${sql}`, engine.dialect);
  }
  const message = "Only a query, an insert, an update or a delete has a plan to show";
  throw new DatabaseError("REQUEST_INVALID", message);
}

function run(session: Session, statement: ParsedStatement, sink: FirstRows): Promise<TimedOutcome> {
  return session.run(statement, bindArguments(statement, NO_ARGUMENTS), sink, { syncsLater: true });
}

function toJson(outcome: TimedOutcome, sink: FirstRows): object {
  return {
    columns: sink.result.columns.map(({ name }) => name),
    rows: sink.result.rows.map((row) => row.map(toTypedJson)),
    rowCount: outcome.rowsRead,
    rowsAffected: outcome.affectedRows,
    duration: Math.round(outcome.durationMs * 1000) / 1000,
  };
}
