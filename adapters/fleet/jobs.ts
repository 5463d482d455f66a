// A parent's jobs, as they stand in the records.

import type { ErrorCode } from "../errors.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { NumberedMigration } from "./apply.ts";
import type { Entries } from "./entries.ts";
import type { JobStatus, TenantProgress } from "./job_types.ts";
import { type Migration, readMigration, writeMigration } from "./migration.ts";

export interface Job {
  id: number;
  status: JobStatus;
  /** A secret, from which the names of the job's locks are made. */
  salt: string;
  failure: { code: ErrorCode; message: string; extendedCode?: string; nativeCode?: string } | null;
  /** Whether any database may have been changed. */
  hasBegun: boolean;
}

export function hasEnded({ status }: Job): boolean {
  return status === "RunSuccess" || status.endsWith("Failure");
}

export class Jobs {
  readonly #entries: Entries;
  readonly #dialect: Dialect;

  constructor(entries: Entries, dialect: Dialect, readonly parent: string) {
    this.#entries = entries;
    this.#dialect = dialect;
  }

  /** The oldest first. */
  async list(): Promise<Job[]> {
    const found = await this.#entries.find({ owner: this.parent, prefix: "job/" });
    return found.map(({ value }) => JSON.parse(value));
  }

  async get(id: number): Promise<Job | null> {
    return JSON.parse(await this.#entries.get(this.parent, nameOf("job", id)) ?? "null");
  }

  /** The statements are stored first, under the salt, so that a job is never without them. */
  async add(migration: Migration): Promise<Job> {
    const owner = this.parent;
    const salt = crypto.randomUUID();
    await this.#entries.add({ owner, name: `steps/${salt}`, value: writeMigration(migration) });
    for (;;) {
      const id = ((await this.list()).at(-1)?.id ?? 0) + 1;
      const job: Job = { id, status: "WaitingDryRun", salt, failure: null, hasBegun: false };
      const value = JSON.stringify(job);
      if (await this.#entries.add({ owner, name: nameOf("job", id), value })) return job;
    }
  }

  save(job: Job): Promise<void> {
    return this.#put(nameOf("job", job.id), job);
  }

  async migrationOf({ id, salt }: Job): Promise<NumberedMigration> {
    const text = await this.#entries.get(this.parent, `steps/${salt}`);
    return { id, ...readMigration(text!, this.#dialect) };
  }

  /** All that have made the schema what it is at `version`. */
  async *history(version: number): AsyncGenerator<NumberedMigration> {
    for (const job of await this.list()) {
      if (job.hasBegun && job.id <= version) yield await this.migrationOf(job);
    }
  }

  async progressOf(id: number): Promise<TenantProgress[]> {
    return JSON.parse(await this.#entries.get(this.parent, nameOf("progress", id)) ?? "[]");
  }

  saveProgress(id: number, progress: TenantProgress[]): Promise<void> {
    return this.#put(nameOf("progress", id), progress);
  }

  #put(name: string, value: unknown): Promise<void> {
    return this.#entries.put({ owner: this.parent, name, value: JSON.stringify(value) });
  }
}

function nameOf(kind: "job" | "progress", id: number): string {
  return `${kind}/${String(id).padStart(10, "0")}`;
}
