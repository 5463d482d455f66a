import type { Context } from "hono";
import * as v from "valibot";
import type { Backend } from "../../adapters/backend.ts";
import type { Database } from "../../adapters/database.ts";
import type { AdapterType } from "../../adapters/engines.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import { queryOn } from "../../adapters/execute.ts";
import { checkTenantId } from "../../adapters/tenant_id.ts";
import type { Gate } from "../access/gate.ts";
import { agreed } from "../access/target.ts";
import type { TenantDetails } from "../client/types.ts";
import { optionalText, readFields } from "../http/fields.ts";
import { json } from "../http/replies.ts";
import { withRequestSession } from "../http/session.ts";

export type CopyTenant = (
  request: Request,
  backend: Backend,
  id: unknown,
  from: string,
) => Promise<void>;

const flag = v.optional(v.boolean("must be true or false"), false);

export async function listAdapters(gate: Gate, c: Context): Promise<Response> {
  await gate.backend(c.req.raw, undefined);
  return json({ adapters: gate.adapterTypes, default: gate.defaultType });
}

export async function listTenants(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  return json({ tenants: await backend.listTenants(), type: backend.type });
}

export async function createTenant(gate: Gate, c: Context, copy: CopyTenant): Promise<Response> {
  await gate.screen(c.req.raw, "admin");
  const { id, type, ...ways } = await readFields(c.req.raw, gate.config.limits, {
    id: v.optional(v.unknown()),
    type: optionalText,
    adopt: flag,
    from: optionalText,
    sharedSchema: flag,
    schema: optionalText,
  });
  const backend = await gate.backend(c.req.raw, agreed("adapter", type, c.req.query("type")));
  const { adopt, from, sharedSchema, schema } = ways;
  const chosen = Object.entries(ways).filter(([, value]) => value !== undefined && value !== false);
  if (chosen.length > 1) {
    throw new DatabaseError(
      "REQUEST_INVALID",
      `${chosen[0][0]} and ${chosen[1][0]} cannot go together`,
    );
  }
  if (from !== undefined) await copy(c.req.raw, backend, id, from);
  else if (sharedSchema || schema !== undefined) await createMember(backend, id, schema);
  else await backend.createTenant(id, { adopt });
  return json({ ok: true, id, type: backend.type }, 201);
}

/** Without a parent, it is one. A tenant that already is what was asked for is no conflict. */
async function createMember(
  backend: Backend,
  id: unknown,
  parent: string | undefined,
): Promise<void> {
  checkTenantId(id);
  const { sharedSchemas } = backend;
  try {
    await (parent === undefined
      ? sharedSchemas.createParent(id)
      : sharedSchemas.createChild(id, parent));
  } catch (error) {
    if (!(error instanceof DatabaseError) || error.code !== "TENANT_CONFLICT") throw error;
    const { sharing } = await backend.freshDatabase(id).catch(() => Promise.reject(error));
    if (!sharing || (sharing.is === "child" ? sharing.parent : undefined) !== parent) throw error;
  }
}

export async function describeTenant(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  const database = await backend.database(c.req.param("switchyardTenant")!);
  const { engine, sharing, id } = database;
  const { sizeQuery } = await engine.fleet();
  const [tables, [[size]]] = await withRequestSession(
    c.req.raw,
    { database, access: "ro" },
    async (session) => {
      const query = queryOn(session);
      return [await engine.catalog.tables(query), await query(sizeQuery)];
    },
  );
  return json(
    {
      id,
      type: backend.type as AdapterType,
      url: urlOf(gate, c, database),
      sizeBytes: Number(size),
      tableCount: tables.filter(({ type }) => type === "table").length,
      schemaVersion: await backend.sharedSchemas.versionOf(database),
      sharedSchema: sharing?.is === "parent",
      schema: sharing?.is === "child" ? sharing.parent : null,
    } satisfies TenantDetails,
  );
}

export async function deleteTenant(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  await backend.deleteTenant(c.req.param("switchyardTenant"));
  return json({ ok: true });
}

/** For a request at or below `/tenants/:id`, whose path shows any prefix of the host's. */
export function urlOf(gate: Gate, { req }: Context, { type, id }: Database): string {
  const origin = gate.config.publicUrl ?? new URL(req.url).origin;
  return `${origin}${req.path.replace(/\/tenants\/[^/]+(\/tokens)?$/, "")}/db/${type}/${id}/`;
}
