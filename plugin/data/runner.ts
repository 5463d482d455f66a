import { execute, executePlan, type QueryResult } from "../../adapters/execute.ts";
import type { Session } from "../../adapters/session.ts";
import { ResponseBudget } from "../../adapters/sinks.ts";
import { compile } from "../../adapters/sql/compile.ts";
import type { Plan } from "../../adapters/sql/plan.ts";

/** Runs one request's statements, whose rows share one bound. */
export class Runner {
  /** Set once something has run that must not be run again. */
  hasActedOutside = false;
  statementCount = 0;
  readonly #budget: ResponseBudget;

  constructor(readonly session: Session) {
    this.#budget = new ResponseBudget(session.limits);
  }

  run(plan: Plan): Promise<QueryResult> {
    this.statementCount++;
    return executePlan(this.session, plan, this.#budget);
  }

  /** `prefix` is one of the idioms' ways to ask for a plan. */
  explain(prefix: string, plan: Plan): Promise<QueryResult> {
    const { sql, args } = compile(plan, this.session.database.engine.idioms);
    return execute(this.session, `${prefix} ${sql}`, { positional: args, named: [] }, this.#budget);
  }
}
