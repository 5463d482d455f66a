// One job, from where it stands to its end: a dry run everywhere, then the parent, then the children.

import { createHash } from "node:crypto";
import { Mutex } from "../concurrency/mutex.ts";
import type { Database } from "../database.ts";
import { DatabaseError, excerpt, inContext, toDatabaseError } from "../errors.ts";
import { withSession } from "../execute.ts";
import type { StepResult } from "../shared_schema.ts";
import { apply, dryRun, type NumberedMigration, ownSession, readMark } from "./apply.ts";
import type { Claim } from "./claims.ts";
import type { JobStatus, TenantProgress } from "./job_types.ts";
import type { Job, Jobs } from "./jobs.ts";

const MAX_AT_ONCE = 8;
const SAVE_MS = 250;

export interface JobSetting {
  parent: Database;
  jobs: Jobs;
  claim: Claim;
  children: string[];
  database(id: string): Database | Promise<Database>;
  exists(id: string): Promise<boolean>;
  /** Where DDL cannot be rolled back, this takes the dry run's place. */
  tryOnScratch(migration: NumberedMigration): Promise<void>;
  /** Throws once the server is stopping. */
  checkRunning(): void;
}

export class JobRun {
  /** The parent's, where this run was the one to change it. */
  results: StepResult[] = [];
  readonly #setting: JobSetting;
  readonly #progress = new Map<string, TenantProgress>();
  readonly #saving = new Mutex();
  #savedAt = 0;

  constructor(setting: JobSetting, readonly job: Job) {
    this.#setting = setting;
  }

  /** A throw leaves the job unfinished, to be resumed. A failure of the job itself is stored. */
  async run(): Promise<void> {
    const { jobs, children } = this.#setting;
    const { job } = this;
    const migration = await jobs.migrationOf(job);
    const saved = new Map((await jobs.progressOf(job.id)).map((one) => [one.namespace, one]));
    for (const namespace of children) {
      const known = job.status === "WaitingDryRun" ? undefined : saved.get(namespace);
      this.#progress.set(namespace, known ?? { namespace, status: "Enqueued", error: null });
    }
    if (job.status === "WaitingDryRun") {
      await this.#saveProgress();
      const failure = await this.#findObstacle() ?? await this.#dryRun(migration);
      if (failure) return await this.#save("DryRunFailure", failure);
    }
    job.hasBegun = true;
    await this.#save("WaitingRun", null);
    const failure = await this.#runOnParent(migration) ??
      await this.#onChildren(
        ["Run", "Success", "Failure"],
        (child) => this.#apply(child, migration),
      );
    await this.#save(failure ? "RunFailure" : "RunSuccess", failure);
  }

  async #findObstacle(): Promise<DatabaseError | null> {
    const stuck = (await this.#setting.jobs.list())
      .find(({ status, hasBegun }) => status === "RunFailure" && hasBegun);
    if (!stuck) return null;
    const message = `Job ${stuck.id} is not applied everywhere. Mend or delete the tenants that ` +
      "it failed on, and retry it first";
    return new DatabaseError("JOB_CONFLICT", message);
  }

  async #dryRun(migration: NumberedMigration): Promise<DatabaseError | null> {
    const { parent, tryOnScratch } = this.#setting;
    const { transactionalDdl } = parent.engine.capabilities;
    const failure = await this.#failureOf(
      () => transactionalDdl ? dryRun(parent, migration) : tryOnScratch(migration),
    );
    return failure ?? await this.#onChildren(
      ["Enqueued", "DryRunSuccess", "DryRunFailure"],
      (child) => transactionalDdl ? dryRun(child, migration) : undefined,
    );
  }

  async #runOnParent(migration: NumberedMigration): Promise<DatabaseError | null> {
    const { parent } = this.#setting;
    const failure = await this.#failureOf(async () => {
      this.results = await this.#apply(parent, migration);
    });
    if (!failure) return null;
    const session = ownSession(parent);
    const { version, step, fingerprint } = await withSession(session, () => readMark(session));
    this.job.hasBegun = version >= migration.id || step > 0 || fingerprint !== null;
    return inContext("On the parent", failure);
  }

  #apply(database: Database, migration: NumberedMigration): Promise<StepResult[]> {
    const lockName = createHash("sha224").update(this.job.salt + database.id).digest("hex");
    return apply(database, migration, lockName);
  }

  /** Works on all that have not succeeded, a few at a time. Gives the first failure. */
  async #onChildren(
    [during, success, failed]: TenantProgress["status"][],
    work: (child: Database) => unknown,
  ): Promise<DatabaseError | null> {
    const { parent, database } = this.#setting;
    const queue = [...this.#progress.values()].filter(({ status }) => status !== "Success");
    const failures: DatabaseError[] = [];
    const visit = async (progress: TenantProgress): Promise<void> => {
      const { namespace } = progress;
      progress.status = during;
      const failure = await this.#failureOf(async () => work(await database(namespace)));
      Object.assign(progress, {
        status: failure ? failed : success,
        error: failure?.message ?? null,
      });
      const isDeleted = failure?.code === "TENANT_NOT_FOUND" &&
        !await this.#setting.exists(namespace);
      if (isDeleted) this.#progress.delete(namespace);
      else if (failure) failures.push(inContext(`On ${excerpt(namespace)}`, failure));
      if (!this.#saving.isHeld && performance.now() - this.#savedAt > SAVE_MS) {
        await this.#saveProgress();
      }
    };
    let next = 0;
    const length = Math.min(MAX_AT_ONCE, Math.ceil(parent.engine.pool.size / 2));
    const workers = await Promise.allSettled(Array.from({ length }, async () => {
      while (next < queue.length) {
        await visit(queue[next++]).catch((error) => {
          next = queue.length;
          throw error;
        });
      }
    }));
    for (const worker of workers) if (worker.status === "rejected") throw worker.reason;
    if (failures.length < 2) return failures[0] ?? null;
    return inContext(`${failures.length} of ${this.#progress.size} tenants failed`, failures[0]);
  }

  /** What fails because the server is stopping is no failure of the job's. */
  async #failureOf(work: () => Promise<unknown>): Promise<DatabaseError | null> {
    const { checkRunning } = this.#setting;
    checkRunning();
    try {
      await work();
      return null;
    } catch (error) {
      checkRunning();
      return toDatabaseError(error);
    }
  }

  async #save(status: JobStatus, failure: DatabaseError | null): Promise<void> {
    await this.#saveProgress();
    const { job } = this;
    job.status = status;
    job.failure = failure && {
      code: failure.code,
      message: failure.message,
      extendedCode: failure.extendedCode,
      nativeCode: failure.nativeCode,
    };
    await this.#setting.jobs.save(job);
  }

  #saveProgress(): Promise<void> {
    const { claim, jobs } = this.#setting;
    return this.#saving.withLock(async () => {
      await claim.confirm();
      await jobs.saveProgress(this.job.id, [...this.#progress.values()]);
      this.#savedAt = performance.now();
    });
  }
}
