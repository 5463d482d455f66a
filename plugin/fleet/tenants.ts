// Tenants that start with something in them: from a file, or from another tenant.

import type { Context } from "hono";
import type { Backend } from "../../adapters/backend.ts";
import { withSession } from "../../adapters/execute.ts";
import type { Gate } from "../access/gate.ts";
import { abortOnDisconnect } from "../http/disconnect.ts";
import { json } from "../http/replies.ts";
import { dumpSession, writeDump } from "./dump.ts";
import { Upload } from "./files/upload.ts";
import { Restore } from "./restore.ts";

const encoder = new TextEncoder();

export async function restoreTenant(gate: Gate, c: Context): Promise<Response> {
  const request = c.req.raw;
  const backend = await gate.backend(request, c.req.query("type"));
  const id = c.req.param("switchyardTenant")!;
  await buildFrom(request, backend, id, () => Upload.receive(request, backend.limits, false));
  return json({ ok: true, id, type: backend.type }, 201);
}

/** Through a file, so that it needs one connection at a time, and holds the snapshot briefly. */
export async function copyTenant(
  request: Request,
  backend: Backend,
  id: unknown,
  from: string,
): Promise<void> {
  const session = dumpSession(await backend.database(from));
  await buildFrom(request, backend, id, () => {
    const stopWatching = abortOnDisconnect(request, session, undefined);
    return Upload.fill((upload) =>
      withSession(session, () => writeDump(session, (text) => upload.append(encoder.encode(text))))
    ).finally(stopWatching);
  });
}

function buildFrom(
  request: Request,
  backend: Backend,
  id: unknown,
  receive: () => Promise<Upload>,
): Promise<void> {
  return backend.build(id, async (database) => {
    const upload = await receive();
    const restore = new Restore(database, upload);
    const stopWatching = abortOnDisconnect(request, restore, undefined);
    try {
      await restore.run();
    } finally {
      stopWatching();
      await upload.discard();
    }
  });
}
