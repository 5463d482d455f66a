import type { Context } from "hono";
import type { TableSchema } from "../../../adapters/contract.ts";
import { DatabaseError, excerpt, toDatabaseError } from "../../../adapters/errors.ts";
import { Session } from "../../../adapters/session.ts";
import { forbidden } from "../../access/errors.ts";
import type { Gate, Grant } from "../../access/gate.ts";
import { errorFields, json, statusOf } from "../../http/replies.ts";
import { grantForQuery, withRequestSession } from "../../http/session.ts";
import { findTable, requireTable, tableInPath } from "../../http/table.ts";
import { toTypedJson } from "../../../adapters/typed_values.ts";
import { streamFrom } from "../streamed_body.ts";
import { ImportJob } from "./job.ts";
import { parseSettings } from "./options.ts";
import { Upload } from "../files/upload.ts";

const PROGRESS_MS = 200;

export async function importTable(gate: Gate, c: Context): Promise<Response> {
  const request = c.req.raw;
  const grant = await grantForQuery(gate, c);
  if (grant.access === "ro") throw forbidden("A read-only token cannot import");
  const settings = parseSettings(c.req.query());
  const table = await withRequestSession(
    request,
    grant,
    (session) => findTarget(session, tableInPath(c), settings.create),
  );
  const upload = await Upload.receive(request, gate.config.limits, settings.preview);
  const start = (session: Session): ImportJob => new ImportJob(session, table, upload, settings);
  if (settings.progress && !settings.preview) {
    return await replyWithProgress(request, grant, start(new Session(grant.database, "rw")));
  }
  return await withRequestSession(request, grant, async (session) => {
    if (!settings.preview) return json({ inserted: await start(session).run() });
    const { rows, ...rest } = await start(session).preview();
    const typed = rows.map((row) => row.map((value) => value !== undefined && toTypedJson(value)));
    return json({ ...rest, rows: typed });
  }).finally(() => upload.discard());
}

async function findTarget(
  session: Session,
  name: string,
  create: boolean,
): Promise<TableSchema | string> {
  if (!create) return await requireTable(session, name);
  if (/^_sys_|\0/i.test(name) || new TextEncoder().encode(name).length > 63) {
    const message = "A new table's name has 63 bytes at most, and does not start with _sys_";
    throw new DatabaseError("REQUEST_INVALID", message);
  }
  if (!await findTable(session, name)) return name;
  const message = `Table ${excerpt(name)} exists. To add rows to it, leave out create`;
  throw new DatabaseError("TABLE_CONFLICT", message);
}

/** A line of JSON for each report. The last is the outcome, since the status has long gone out. */
async function replyWithProgress(
  request: Request,
  { pass }: Grant,
  job: ImportJob,
): Promise<Response> {
  const body = await streamFrom(request, job.session, pass, async (write) => {
    const send = (line: object): void => void write(`${JSON.stringify(line)}\n`);
    let reportedAt = -Infinity;
    job.onProgress = (progress) => {
      if (performance.now() - reportedAt < PROGRESS_MS) return;
      reportedAt = performance.now();
      send(progress);
    };
    try {
      await pass?.confirm();
      send({ inserted: await job.run() });
    } catch (thrown) {
      const error = toDatabaseError(thrown);
      await job.session.close();
      send({ ...errorFields(error), status: statusOf(error) });
    } finally {
      await job.upload.discard();
    }
  });
  return new Response(body, { headers: { "content-type": "application/x-ndjson" } });
}
