import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { JobDetails, JobStatus, TenantProgress } from "../sdk.ts";
import { useAction, useLoaded } from "../state/async.ts";
import { go, place } from "../state/place.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { SelectField } from "../ui/fields.tsx";
import { Listing } from "../ui/listing.tsx";
import { Await, Empty, Problem } from "../ui/states.tsx";
import { counted } from "../ui/words.ts";

const POLL_MS = 300;
const SHOWN_TENANTS = 200;

const JOB_WORDS: Record<JobStatus, string> = {
  WaitingDryRun: "dry run",
  DryRunSuccess: "dry run passed",
  DryRunFailure: "dry run failed, nothing changed",
  WaitingRun: "running",
  RunSuccess: "applied",
  RunFailure: "failed",
};

/** In the order in which they are listed. */
const TENANT_WORDS: Record<TenantProgress["status"], [text: string, dot: string]> = {
  Failure: ["Failed", "unhealthy"],
  DryRunFailure: ["Dry run failed", "unhealthy"],
  Run: ["Running", "staged"],
  Enqueued: ["Waiting", ""],
  DryRunSuccess: ["Dry run passed", ""],
  Success: ["Applied", "healthy"],
};

export function Page(): JSX.Element {
  const { target, role, version, href } = useTenant();
  const jobs = useLoaded((signal) => client.value.listJobs({ ...target, signal }), "", version);
  const [isWriting, setWriting] = useState(false);
  return (
    <div class="scrolling">
      <div class="page">
        <div class="row">
          <div class="title">
            <h1>Migrations</h1>
            <p class="muted">
              {jobs.value && `${target.tenant} is at version ${jobs.value.schema_version}`}
            </p>
          </div>
          <span class="spacer" />
          {role !== "ro" && (
            <Button icon="plus" look="primary" onClick={() => setWriting(true)}>
              New migration
            </Button>
          )}
        </div>
        <Await loaded={jobs} what="the migrations">
          {({ migrations }) => {
            if (migrations.length === 0) {
              return (
                <Empty
                  icon="history"
                  title="No migrations yet"
                  text="One that runs on the parent reaches every tenant that shares its schema."
                />
              );
            }
            const id = place.value.query.get("job") ?? `${migrations[0].job_id}`;
            return (
              <>
                <SelectField
                  label="Job"
                  options={migrations.map(({ job_id, status }) =>
                    [`${job_id}`, `${job_id}: ${JOB_WORDS[status]}`] as const
                  )}
                  value={id}
                  onChange={(job) => go(href(["migrations"], new URLSearchParams({ job })))}
                />
                <JobView key={id} id={Number(id)} />
              </>
            );
          }}
        </Await>
      </div>
      {isWriting && <MigrationDialog onClose={() => setWriting(false)} />}
    </div>
  );
}

function MigrationDialog({ onClose }: { onClose(): void }): JSX.Element {
  const { target, href, noteChange } = useTenant();
  const [sql, setSql] = useState("");
  const action = useAction();
  async function start(): Promise<void> {
    const { job_id } = await client.value.startJob(sql, target);
    noteChange();
    go(href(["migrations"], new URLSearchParams({ job: `${job_id}` })));
    onClose();
  }
  return (
    <Dialog
      title="New migration"
      isWide
      onClose={onClose}
      action={action}
      submit={{ text: "Run", disabled: !sql.trim(), run: () => action.run(start) }}
    >
      <label class="field">
        <span>SQL</span>
        <textarea
          class="value-text"
          autofocus
          spellcheck={false}
          value={sql}
          onInput={({ currentTarget }) => setSql(currentTarget.value)}
        />
      </label>
      <p class="muted">It is tried first, and then run on the parent and on every child.</p>
    </Dialog>
  );
}

function JobView({ id }: { id: number }): JSX.Element {
  const { target, role, noteChange } = useTenant();
  const loaded = useLoaded((signal) => client.value.getJob(id, { ...target, signal }), "");
  const action = useAction();
  const status = loaded.value?.status;
  const hasFailed = status?.endsWith("Failure");
  useEffect(() => {
    if (!status || hasFailed || status === "RunSuccess") return;
    const timer = setTimeout(loaded.reload, POLL_MS);
    return () => clearTimeout(timer);
  }, [loaded.value]);
  useEffect(() => void (status && noteChange()), [status]);
  const retry = (): Promise<void> => client.value.retryJob(id, target).then(loaded.reload);
  return (
    <Await loaded={loaded} what="the job">
      {(job) => (
        <>
          <Summary job={job} />
          <Problem error={action.error ?? job.error} />
          <Listing
            title="Tenants"
            headings={["Tenant", "State", "Error"]}
            action={hasFailed && role !== "ro" && (
              <Button
                icon="refresh"
                disabled={action.isBusy}
                onClick={() => action.run(retry)}
              >
                Retry
              </Button>
            )}
            rows={worstFirst(job.progress).slice(0, SHOWN_TENANTS).map((
              { namespace, status, error },
            ) => [
              namespace,
              <span key="state" class="row">
                <span class={`dot ${TENANT_WORDS[status][1]}`} />
                {TENANT_WORDS[status][0]}
              </span>,
              <span key="error" class="wrapping">{error}</span>,
            ])}
          />
          {job.progress.length > SHOWN_TENANTS && (
            <p class="muted">And {counted(job.progress.length - SHOWN_TENANTS, "more tenant")}.</p>
          )}
        </>
      )}
    </Await>
  );
}

function Summary({ job: { status, progress } }: { job: JobDetails }): JSX.Element {
  const isDry = status.includes("DryRun");
  const done =
    progress.filter(({ status }) => status === (isDry ? "DryRunSuccess" : "Success")).length;
  return (
    <p class="row" role="status">
      <progress
        aria-label="Migration"
        value={progress.length === 0 ? Number(!isDry) : done / progress.length}
      />
      {isDry ? "Dry run passed on" : "Applied to"} {done.toLocaleString("en")} of{" "}
      {counted(progress.length, "tenant")}
    </p>
  );
}

function worstFirst(progress: TenantProgress[]): TenantProgress[] {
  const order = Object.keys(TENANT_WORDS);
  return progress.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
}
