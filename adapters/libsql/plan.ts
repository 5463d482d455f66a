// The batch that carries one statement to sqld: the statement, and the steps that guard it and
// that report on the connection afterwards.

import type { Call } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { transactionTakenAway } from "./errors.ts";
import { emptyResult, type StepResult, type StepResults } from "./replies.ts";
import type { Step } from "./requests.ts";

/**
 * sqld notes a statement's columns before SQLite finds that another connection has changed the
 * schema. A statement before it makes SQLite find out in time.
 */
export const REFRESH_SCHEMA = "SELECT 1 FROM sqlite_schema LIMIT 0";

/** Holds a write back until its caller is known to be still there, and has taken its rows. */
export interface Bracket {
  open: string;
  keep: string[];
  undo: string[];
}

export const OWN_TRANSACTION: Bracket = {
  open: "BEGIN IMMEDIATE",
  // A commit that a deferred constraint fails leaves the transaction open.
  keep: ["COMMIT", "ROLLBACK"],
  undo: ["ROLLBACK"],
};

const OWN_SAVEPOINT: Bracket = {
  open: "SAVEPOINT _sys_statement",
  keep: ["RELEASE _sys_statement"],
  undo: ["ROLLBACK TO _sys_statement", "RELEASE _sys_statement"],
};

/** The state that sqld lets a stream have, each as a query and the value of a new stream. */
const STATE_PROBES: [string, bigint][] = [
  ["PRAGMA foreign_keys", 1n],
  ["PRAGMA defer_foreign_keys", 0n],
  ["SELECT count(*) FROM sqlite_temp_schema", 0n],
];

/** Where a connection stands before a statement. */
export interface Standing {
  transaction: "none" | "deferred" | "immediate";
  hasState: boolean;
}

export class Plan {
  readonly steps: Step[] = [];
  readonly bracket: Bracket | null;
  readonly main: Step;
  /** Whether the statement can give rows. */
  readonly givesRows: boolean;
  readonly #opening: Step | null;
  readonly #changeCounts: Step[] = [];
  readonly #stateProbes: Step[] = [];
  readonly #transactionProbe: Step | null = null;

  constructor(sql: string, { statement, args, sink }: Call, { transaction, hasState }: Standing) {
    const { kind, changesRows, writes } = statement;
    const inTransaction = transaction !== "none";
    const returnsChanges = changesRows && sink.wantsRows && /returning/i.test(sql);
    this.givesRows = returnsChanges || kind === "read";
    this.bracket = inTransaction
      ? (returnsChanges ? OWN_SAVEPOINT : null)
      : (writes ? OWN_TRANSACTION : null);

    // sqld may have ended the transaction, and nothing must then run outside it.
    const guard = inTransaction ? "inTransaction" : undefined;
    this.#opening = this.bracket && this.#add({ sql: this.bracket.open, when: guard });
    // Reading first would make a deferred transaction's write fail where it could have waited.
    if (transaction !== "deferred" || kind === "read") this.#add({ sql: REFRESH_SCHEMA });
    if (changesRows) this.#changeCounts.push(this.#add({ sql: "SELECT total_changes()" }));
    this.main = this.#add({
      sql,
      args,
      discardsRows: !sink.wantsRows,
      when: this.#opening ? "inTransaction" : guard,
      after: this.#opening ?? undefined,
    });
    if (changesRows) this.#changeCounts.push(this.#add({ sql: "SELECT total_changes()" }));

    const isQuery = changesRows || (kind === "read" && statement.verb !== "EXPLAIN");
    if (!isQuery && (hasState || /foreign_keys|temp/i.test(sql))) {
      this.#stateProbes = STATE_PROBES.map(([sql]) => this.#add({ sql }));
    }
    if (inTransaction || kind !== "read") this.#transactionProbe = this.#add(transactionProbe());
  }

  /** The statement's result, or what failed or kept it from running, if anything is known. */
  outcome(results: StepResults): StepResult | DatabaseError | undefined {
    const opening = this.#opening && this.#of(this.#opening, results);
    return opening instanceof DatabaseError ? opening : this.#of(this.main, results);
  }

  /** Rows changed, by triggers and foreign keys too. */
  rowsWritten(results: StepResults): number {
    const [before, after] = this.#changeCounts.map((step) => this.#valueOf(step, results));
    return typeof before === "bigint" && typeof after === "bigint" ? Number(after - before) : 0;
  }

  /** Whether the stream differs from a new one. Null if the statement cannot have changed that. */
  foundState(results: StepResults): boolean | null {
    if (this.#stateProbes.length === 0) return null;
    return this.#stateProbes.some((step, i) => this.#valueOf(step, results) !== STATE_PROBES[i][1]);
  }

  transactionAfter(results: StepResults): TransactionReport {
    return readTransactionProbe(
      this.#transactionProbe ? results[this.steps.length - 1] : undefined,
    );
  }

  #add(step: Step): Step {
    this.steps.push(step);
    return step;
  }

  #of(step: Step, results: StepResults): StepResults[number] {
    return results[this.steps.indexOf(step)];
  }

  #valueOf(step: Step, results: StepResults): unknown {
    const result = this.#of(step, results);
    return result instanceof DatabaseError ? undefined : result?.rows[0]?.[0];
  }
}

export type TransactionReport = "open" | "none" | "takenAway";

/** A last step that runs only inside a transaction. A cursor has no other way to tell. */
export function transactionProbe(): Step {
  return { sql: "SELECT 1", when: "inTransaction" };
}

export function readTransactionProbe(result: StepResults[number]): TransactionReport {
  if (result === undefined) return "none";
  const isTakenAway = result instanceof DatabaseError && result.code === "TRANSACTION_TIMEOUT";
  return isTakenAway ? "takenAway" : "open";
}

/** What to report of a statement, given that sqld may have ended the transaction around it. */
export function resultOf(
  { kind }: ParsedStatement,
  outcome: StepResults[number],
  report: TransactionReport,
): StepResult | DatabaseError {
  const wasSkipped = !outcome ||
    (outcome instanceof DatabaseError && outcome.code === "TRANSACTION_TIMEOUT");
  if (wasSkipped) return kind === "rollback" ? emptyResult() : transactionTakenAway();
  const endsTransaction = kind === "commit" || kind === "rollback";
  return report === "takenAway" && !endsTransaction ? transactionTakenAway() : outcome;
}
