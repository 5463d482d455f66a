// Parents, their children, and their jobs. Whatever reads or changes a parent's schema as a whole
// holds that parent's claim, so two instances never run the same job.

import type { Database } from "../database.ts";
import { DatabaseError, excerpt, inContext } from "../errors.ts";
import { withSession } from "../execute.ts";
import { describeLimit } from "../limits.ts";
import type { Sharing, Step, StepResult } from "../shared_schema.ts";
import { type NumberedMigration, ownSession, readMark, replay } from "./apply.ts";
import { Background } from "./background.ts";
import { type Claim, TAKEOVER_MS } from "./claims.ts";
import { JobRun } from "./job_run.ts";
import { hasEnded, type Job, Jobs } from "./jobs.ts";
import { toMigration } from "./migration.ts";
import { CHILD, PARENT, type Tenancy } from "./tenancy.ts";

const NO_RESULT: StepResult = {
  affectedRows: 0,
  lastInsertRowid: null,
  rowsRead: 0,
  rowsWritten: 0,
  replicationIndex: null,
  durationMs: 0,
  columns: [],
  rows: [],
};

export class SharedSchemas {
  readonly #tenancy: Tenancy;
  readonly #background = new Background("a job");
  /** The parents for which a run is waiting to begin. */
  readonly #queued = new Set<string>();

  constructor(tenancy: Tenancy) {
    this.#tenancy = tenancy;
  }

  async sharingOf(id: string): Promise<Sharing | null> {
    const [role] = await this.#tenancy.entries.find({ owner: id, prefix: "role/" });
    if (role?.name === CHILD) return { is: "child", parent: role.value };
    return role ? { is: "parent", migrate: (steps) => this.#migrate(id, steps) } : null;
  }

  jobsOf(parent: string): Jobs {
    return new Jobs(this.#tenancy.entries, this.#tenancy.engine.dialect, parent);
  }

  /** The last job that is applied to it, or 0. */
  async versionOf(database: Database): Promise<number> {
    if (!database.sharing) return 0;
    const session = ownSession(database);
    return (await withSession(session, () => readMark(session))).version;
  }

  async createParent(id: string): Promise<void> {
    await this.#tenancy.build(id, (database) => replay(database, this.jobsOf(id).history(0)), {
      role: { name: PARENT, value: "" },
    });
  }

  /** It gets its schema by all the jobs so far, and so has the rows that they inserted. */
  async createChild(id: string, parentId: string): Promise<void> {
    await this.#withParent(parentId, async (parent, claim) => {
      await this.#finishJobs(parent, claim);
      const history = this.jobsOf(parentId).history(await this.versionOf(parent));
      const role = { name: CHILD, value: parentId };
      await this.#tenancy.build(id, (database) => replay(database, history), { role });
    });
  }

  /** Calls `remove` unless the parent has children. */
  async deleteParent(id: string, remove: () => Promise<void>): Promise<void> {
    await this.#withParent(id, async () => {
      for (const child of await this.#childrenOf(id)) {
        if (!await this.#exists(child)) continue;
        const message = `${excerpt(id)} gives its schema to ${
          excerpt(child)
        }: delete its children first`;
        throw new DatabaseError("TENANT_CONFLICT", message);
      }
      await remove();
    });
  }

  /** Stores a job, and does not wait for it. */
  async submit(parent: string, steps: Step[]): Promise<Job> {
    const job = await this.jobsOf(parent).add(toMigration(steps));
    this.resume(parent);
    return job;
  }

  async retry(parentId: string, id: number): Promise<void> {
    const jobs = this.jobsOf(parentId);
    await this.#withParent(parentId, async () => {
      const all = await jobs.list();
      const job = all.find((job) => job.id === id)!;
      const later = all.find((job) => job.id > id && job.hasBegun);
      if (!job.failure || later) {
        const reason = later ? `job ${later.id} has changed the schema since` : "it has not failed";
        throw new DatabaseError("JOB_CONFLICT", `Job ${id} cannot be retried: ${reason}`);
      }
      await jobs.save({
        ...job,
        status: job.hasBegun ? "WaitingRun" : "WaitingDryRun",
        failure: null,
      });
    });
    this.resume(parentId);
  }

  /** Sees to it that the parent's unfinished jobs are run, here or by whoever is at them. */
  resume(parentId: string): void {
    if (this.#queued.has(parentId)) return;
    this.#queued.add(parentId);
    this.#background.run(async () => {
      try {
        if ((await this.jobsOf(parentId).list()).every(hasEnded)) return;
        await this.#tenancy.claims.hold(`schema/${parentId}`, null, async (claim) => {
          this.#queued.delete(parentId);
          await this.#finishJobs(await this.#tenancy.database(parentId), claim);
        });
      } finally {
        this.#queued.delete(parentId);
      }
    });
  }

  resumeAll(): void {
    this.#background.run(async () => {
      for (const { owner } of await this.#tenancy.entries.find({ name: PARENT })) {
        this.resume(owner);
      }
    });
  }

  /** Jobs stop after the databases that they are at, and stay stored. */
  stop(reason: DatabaseError): Promise<void> {
    return this.#background.stop(reason);
  }

  async #migrate(parentId: string, steps: Step[]): Promise<StepResult[]> {
    const migration = toMigration(steps);
    const { job, results } = await this.#withParent(parentId, async (parent, claim) => {
      await this.#finishJobs(parent, claim);
      const { id } = await this.jobsOf(parentId).add(migration);
      return (await this.#finishJobs(parent, claim, id))!;
    });
    if (job.failure) {
      const outcome = job.hasBegun ? "failed" : "changed nothing";
      const { code, message, ...details } = job.failure;
      throw inContext(`Job ${job.id} ${outcome}`, new DatabaseError(code, message, details));
    }
    const places = new Map(migration.steps.map((step, at) => [step, at]));
    return steps.map((step) => results[places.get(step) ?? -1] ?? NO_RESULT);
  }

  /** Gives the last run. */
  async #finishJobs(parent: Database, claim: Claim, upTo = Infinity): Promise<JobRun | undefined> {
    const jobs = this.jobsOf(parent.id);
    let run: JobRun | undefined;
    for (const job of await jobs.list()) {
      if (hasEnded(job) || job.id > upTo) continue;
      run = new JobRun({
        parent,
        jobs,
        claim,
        children: await this.#childrenOf(parent.id),
        database: (id) => this.#tenancy.database(id),
        exists: (id) => this.#exists(id),
        tryOnScratch: (migration) => this.#tryOnScratch(jobs, migration),
        checkRunning: () => this.#background.throwIfStopped(),
      }, job);
      await run.run();
    }
    return run;
  }

  #tryOnScratch(jobs: Jobs, migration: NumberedMigration): Promise<void> {
    async function* all(): AsyncGenerator<NumberedMigration> {
      yield* jobs.history(migration.id - 1);
      yield migration;
    }
    const id = `scratch-${crypto.randomUUID()}`;
    return this.#tenancy.build(id, (database) => replay(database, all()), { isScratch: true });
  }

  #exists(id: string): Promise<boolean> {
    return this.#tenancy.freshDatabase(id).then(
      () => true,
      (error: DatabaseError) => error.code === "TENANT_NOT_FOUND" ? false : Promise.reject(error),
    );
  }

  async #childrenOf(parent: string): Promise<string[]> {
    const found = await this.#tenancy.entries.find({ name: CHILD, value: parent });
    return found.map(({ owner }) => owner).sort();
  }

  async #withParent<T>(
    id: string,
    work: (parent: Database, claim: Claim) => Promise<T>,
  ): Promise<T> {
    const { claims, limits } = this.#tenancy;
    const message = `The schema of ${excerpt(id)} stayed busy with a job for longer than ` +
      describeLimit(limits, "statementMs");
    const patience = {
      ms: Math.max(limits.statementMs, TAKEOVER_MS),
      error: new DatabaseError("SQLITE_BUSY", message),
    };
    return await claims.hold(`schema/${id}`, patience, async (claim) => {
      const parent = await this.#tenancy.freshDatabase(id);
      if (parent.sharing?.is === "parent") return await work(parent, claim);
      throw new DatabaseError(
        "REQUEST_INVALID",
        `${excerpt(id)} was not created with "sharedSchema": true`,
      );
    });
  }
}
