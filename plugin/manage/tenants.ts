import type { Context } from "hono";
import * as v from "valibot";
import type { Gate } from "../access/gate.ts";
import { agreed } from "../access/target.ts";
import { json } from "../http/replies.ts";
import { optionalText, readFields } from "./body.ts";

export async function listAdapters(gate: Gate, c: Context): Promise<Response> {
  await gate.backend(c.req.raw, undefined);
  return json({ adapters: gate.adapterTypes, default: gate.defaultType });
}

export async function listTenants(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  return json({ tenants: await backend.listTenants(), type: backend.type });
}

export async function createTenant(gate: Gate, c: Context): Promise<Response> {
  await gate.screen(c.req.raw, "admin");
  const { id, type, adopt } = await readFields(c.req.raw, gate.config.limits, {
    id: v.optional(v.unknown()),
    type: optionalText,
    adopt: v.optional(v.boolean("must be true or false"), false),
  });
  const backend = await gate.backend(c.req.raw, agreed("adapter", type, c.req.query("type")));
  await backend.createTenant(id, { adopt });
  return json({ ok: true, id, type: backend.type }, 201);
}

export async function deleteTenant(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  await backend.deleteTenant(c.req.param("switchyardTenant"));
  return json({ ok: true });
}
