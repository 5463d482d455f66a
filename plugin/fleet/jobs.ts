import type { Context } from "hono";
import * as v from "valibot";
import type { Database } from "../../adapters/database.ts";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { stepsOfScript } from "../../adapters/execute.ts";
import { hasEnded, type Job } from "../../adapters/fleet/jobs.ts";
import type { SharedSchemas } from "../../adapters/fleet/shared_schemas.ts";
import { forbidden } from "../access/errors.ts";
import type { Gate, Grant } from "../access/gate.ts";
import { targetInPath } from "../access/target.ts";
import type { JobDetails, JobsReply } from "../client/types.ts";
import { readFields } from "../http/fields.ts";
import { json } from "../http/replies.ts";

interface Member {
  grant: Grant;
  database: Database;
  parent: string;
  schemas: SharedSchemas;
}

export async function listJobs(gate: Gate, c: Context): Promise<Response> {
  const { database, parent, schemas } = await admitMember(gate, c);
  const jobs = await schemas.jobsOf(parent).list();
  // The instance that was at them may have died.
  if (!jobs.every(hasEnded)) schemas.resume(parent);
  const migrations = jobs.reverse().map(({ id, status }) => ({ job_id: id, status }));
  return json(
    { schema_version: await schemas.versionOf(database), migrations } satisfies JobsReply,
  );
}

export async function getJob(gate: Gate, c: Context): Promise<Response> {
  const member = await admitMember(gate, c);
  const { database, parent, schemas } = member;
  const job = await jobInPath(member, c);
  if (!hasEnded(job)) schemas.resume(parent);
  const isParent = database.id === parent;
  const progress = (await schemas.jobsOf(parent).progressOf(job.id))
    .filter(({ namespace }) => isParent || namespace === database.id);
  // The job's own error names other tenants, and may quote their data.
  const error = job.failure &&
    (isParent ? job.failure.message : progress[0]?.error ?? "The job failed elsewhere");
  return json({ job_id: job.id, status: job.status, error, progress } satisfies JobDetails);
}

export async function startJob(gate: Gate, c: Context): Promise<Response> {
  const { grant, database, parent, schemas } = mayChange(await admitMember(gate, c));
  const { sql } = await readFields(c.req.raw, gate.config.limits, { sql: v.optional(v.unknown()) });
  if (typeof sql !== "string" || !sql.isWellFormed()) {
    throw new DatabaseError("SQL_NO_STATEMENT", "sql is missing, or is not valid text");
  }
  await grant.pass?.confirm();
  const { id } = await schemas.submit(parent, [...stepsOfScript(sql, database.engine.dialect)]);
  return json({ job_id: id }, 202);
}

export async function retryJob(gate: Gate, c: Context): Promise<Response> {
  const member = mayChange(await admitMember(gate, c));
  const { id } = await jobInPath(member, c);
  await member.schemas.retry(member.parent, id);
  return json({ job_id: id }, 202);
}

async function admitMember(gate: Gate, c: Context): Promise<Member> {
  const grant = await gate.database(c.req.raw, targetInPath(c));
  const { database } = grant;
  const { sharing, id } = database;
  if (!sharing) {
    throw new DatabaseError("JOB_NOT_FOUND", `${excerpt(id)} has no shared schema, and so no jobs`);
  }
  const parent = sharing.is === "child" ? sharing.parent : id;
  return { grant, database, parent, schemas: gate.backendOf(grant).sharedSchemas };
}

function mayChange(member: Member): Member {
  const { grant, database, parent } = member;
  if (grant.access === "ro") throw forbidden("A read-only token cannot start a job");
  if (database.id === parent) return member;
  throw new DatabaseError("SCHEMA_SHARED", `Jobs are started on the parent, ${excerpt(parent)}`);
}

async function jobInPath({ schemas, parent }: Member, c: Context): Promise<Job> {
  const id = c.req.param("switchyardJob")!;
  const job = /^\d{1,10}$/.test(id) ? await schemas.jobsOf(parent).get(Number(id)) : null;
  if (job) return job;
  throw new DatabaseError("JOB_NOT_FOUND", `There is no job ${excerpt(id)}`);
}
