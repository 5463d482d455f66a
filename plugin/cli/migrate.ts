import { DatabaseError } from "../../adapters/errors.ts";
import type { JobDetails } from "../client/types.ts";
import { type Command, UsageError } from "./command.ts";
import { readSql } from "./files.ts";
import { counted, table } from "./output.ts";

export const migrate: Command = {
  takes: ["PARENT", "[FILE]"],
  help: "Runs a migration on a parent and all its children, and waits for it",
  flags: {
    status: { help: "List the jobs instead" },
    retry: { value: "JOB", help: "Go on with a job that failed instead" },
  },
  async run({ client, type, args: [tenant, path], flags, output }): Promise<void> {
    const target = { type, tenant };
    const retried = flags.wholeNumber("retry");
    if ([path !== undefined, flags.has("status"), flags.has("retry")].filter(Boolean).length > 1) {
      throw new UsageError("Give one of a file, --status and --retry");
    }
    if (flags.has("status")) {
      const reply = await client.listJobs(target);
      const rows = reply.migrations.map(({ job_id, status }) => [String(job_id), status]);
      return output.result(reply, table(["job", "status"], rows));
    }
    const { job_id } = retried === undefined
      ? await client.startJob(await readSql(path), target)
      : await client.retryJob(retried, target);
    const job = await client.waitForJob(job_id, {
      ...target,
      onProgress: (job) => output.progress(describe(job)),
    });
    output.result(job, describe(job));
    if (job.status !== "RunSuccess") throw new DatabaseError("SQLITE_ERROR", job.error!);
  },
};

function describe({ job_id, status, progress }: JobDetails): string {
  const done = progress.filter(({ status }) => status === "Success").length;
  return `Job ${job_id}: ${status}, applied to ${done} of ${counted(progress.length, "tenant")}`;
}
