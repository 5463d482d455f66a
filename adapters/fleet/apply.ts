// One job on one database. The table `_sys_schema` in it says how far it has come, and commits
// together with the changes, which is why no job is applied twice.

import type { Database } from "../database.ts";
import { DatabaseError, excerpt, inContext } from "../errors.ts";
import { execute, executeStep, queryOn, withSession } from "../execute.ts";
import { withoutIdleLimits } from "../limits.ts";
import { Session } from "../session.ts";
import type { StepResult } from "../shared_schema.ts";
import { ResponseBudget } from "../sinks.ts";
import type { Migration } from "./migration.ts";
import type { FleetSupport } from "./support.ts";

export interface Mark {
  /** The last job that is wholly applied. */
  version: number;
  /** Where DDL commits by itself: how many statements of the next job are. */
  step: number;
  /** The schema as it was before a statement that has been begun, and is not known to have ended. */
  fingerprint: string | null;
}

export interface NumberedMigration extends Migration {
  id: number;
}

/** These never commit by themselves. */
const PLAIN_VERBS = new Set(["SET", "CALL", "DO"]);

export async function readMark(session: Session): Promise<Mark> {
  const [row] = await queryOn(session)("SELECT version, step, fingerprint FROM _sys_schema");
  if (!row) throw new DatabaseError("SQLITE_CORRUPT", "The table _sys_schema has lost its row");
  return { version: Number(row[0]), step: Number(row[1]), fingerprint: row[2] as string | null };
}

/** For a new member of a shared schema, which nobody can see yet. */
export async function replay(
  database: Database,
  jobs: AsyncIterable<NumberedMigration>,
): Promise<void> {
  const { transactionalDdl } = database.engine.capabilities;
  let version = 0;
  for await (const job of jobs) {
    await withRun(database, job, async (run) => {
      if (transactionalDdl) await execute(run.session, "BEGIN IMMEDIATE");
      await run.steps(0, job.steps.length);
      if (transactionalDdl) await execute(run.session, "COMMIT");
    });
    version = job.id;
  }
  const session = ownSession(database);
  await withSession(session, async () => {
    const columns = "version BIGINT PRIMARY KEY, step BIGINT NOT NULL, fingerprint TEXT";
    await execute(session, `CREATE TABLE _sys_schema (${columns})`);
    await queryOn(session)("INSERT INTO _sys_schema VALUES (?, 0, NULL)", [BigInt(version)]);
  });
}

/** Needs the capability `transactionalDdl`. */
export function dryRun(database: Database, job: NumberedMigration): Promise<void> {
  return withRun(database, job, async (run) => {
    const { checkDeferred } = await database.engine.fleet();
    await run.inTransaction();
    if (checkDeferred) await execute(run.session, checkDeferred);
    await execute(run.session, "ROLLBACK");
  });
}

/** Gives the results of the statements that it ran. `lockName` is one that no tenant can guess. */
export function apply(
  database: Database,
  job: NumberedMigration,
  lockName: string,
): Promise<StepResult[]> {
  return withRun(database, job, async (run) => {
    const { ddlRecovery } = await database.engine.fleet();
    if (ddlRecovery) await run.inStages(ddlRecovery, lockName);
    else {
      await run.inTransaction();
      await execute(run.session, "COMMIT");
    }
    return run.results;
  });
}

export function ownSession(database: Database): Session {
  const session = new Session(database, "rw");
  session.changesOwnSchema = true;
  session.limits = withoutIdleLimits(session.limits);
  return session;
}

function withRun<T>(
  database: Database,
  job: NumberedMigration,
  work: (run: Run) => Promise<T>,
): Promise<T> {
  const session = ownSession(database);
  return withSession(session, async () => {
    if (job.ignoresForeignKeys) await execute(session, "PRAGMA foreign_keys = OFF");
    return await work(new Run(session, job));
  });
}

class Run {
  readonly results: StepResult[] = [];
  readonly #budget: ResponseBudget;

  constructor(readonly session: Session, readonly job: NumberedMigration) {
    this.#budget = new ResponseBudget(session.limits);
  }

  async steps(from: number, to: number): Promise<void> {
    const { steps } = this.job;
    for (let at = from; at < to; at++) {
      try {
        this.results[at] = await executeStep(this.session, steps[at], this.#budget);
      } catch (error) {
        const text = excerpt(steps[at].statement.sql);
        throw inContext(`Statement ${at + 1} of ${steps.length}, ${text}`, error);
      }
    }
  }

  /** Leaves the transaction open. */
  async inTransaction(): Promise<void> {
    await execute(this.session, "BEGIN IMMEDIATE");
    if ((await readMark(this.session)).version >= this.job.id) return;
    await this.steps(0, this.job.steps.length);
    await this.#mark(this.job.steps.length);
  }

  /** Each statement of DDL is a stage, and so is each run of other statements. */
  async inStages(
    recovery: NonNullable<FleetSupport["ddlRecovery"]>,
    lockName: string,
  ): Promise<void> {
    const { session, job: { id, steps } } = this;
    await recovery.lock(queryOn(session), lockName);
    const mark = await readMark(session);
    if (mark.version >= id) return;
    const isDdl = steps.map(({ statement: { kind, verb } }) =>
      kind === "other" && !PLAIN_VERBS.has(verb)
    );
    for (let at = 0; at < mark.step; at++) {
      if (steps[at].statement.verb === "SET") await this.steps(at, at + 1);
    }
    for (let from = mark.step, to; from < steps.length; from = to) {
      to = isDdl[from] ? from + 1 : [...isDdl, true].indexOf(true, from);
      try {
        if (!isDdl[from]) await this.#runTogether(from, to);
        else await this.#runDdl(from, recovery, from === mark.step ? mark.fingerprint : null);
      } catch (error) {
        if (from === 0) throw error;
        throw inContext(`It stopped with ${from} of ${steps.length} statements applied`, error);
      }
    }
  }

  async #runTogether(from: number, to: number): Promise<void> {
    await execute(this.session, "BEGIN IMMEDIATE");
    await this.steps(from, to);
    await this.#mark(to);
    await execute(this.session, "COMMIT");
  }

  async #runDdl(
    at: number,
    recovery: NonNullable<FleetSupport["ddlRecovery"]>,
    beforeLastTry: string | null,
  ): Promise<void> {
    const fingerprint = await recovery.fingerprint(queryOn(this.session));
    if (beforeLastTry === null || beforeLastTry === fingerprint) {
      await this.#mark(at, fingerprint);
      await this.steps(at, at + 1).catch(async (error: DatabaseError) => {
        // After an interrupt or a lost connection, it may have run or not.
        if (/^SQLITE_(?!INTERRUPT)/.test(error.code)) await this.#mark(at);
        throw error;
      });
    }
    await this.#mark(at + 1);
  }

  async #mark(step: number, fingerprint: string | null = null): Promise<void> {
    const query = queryOn(this.session);
    const { id, steps } = this.job;
    await (step === steps.length
      ? query("UPDATE _sys_schema SET version = ?, step = 0, fingerprint = NULL", [BigInt(id)])
      : query("UPDATE _sys_schema SET step = ?, fingerprint = ?", [BigInt(step), fingerprint]));
  }
}
