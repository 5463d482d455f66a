import type { Context } from "hono";
import * as v from "valibot";
import { wholeNumber } from "../../adapters/config_fields.ts";
import type { Gate } from "../access/gate.ts";
import { agreed } from "../access/target.ts";
import { json } from "../http/replies.ts";
import { optionalText, readFields } from "../http/fields.ts";
import { urlOf } from "./tenants.ts";

const ACCESS_RULE = 'must be "rw" or "ro"';

export async function issueToken(gate: Gate, c: Context): Promise<Response> {
  const request = c.req.raw;
  await gate.screen(request, "admin");
  const { type, access, expiresIn } = await readFields(request, gate.config.limits, {
    type: optionalText,
    access: v.pipe(v.optional(v.unknown(), null), v.picklist(["rw", "ro"], ACCESS_RULE)),
    expiresIn: v.nullish(wholeNumber()),
  });
  const backend = await gate.backend(request, agreed("adapter", type, c.req.query("type")));
  const database = await backend.database(c.req.param("switchyardTenant")!);
  const token = await gate.tokens.issue(database, access, (expiresIn ?? Infinity) * 1000);

  const reply = json({ token, url: urlOf(gate, c, database) }, 201);
  reply.headers.set("cache-control", "no-store");
  return reply;
}

export async function revokeTokens(gate: Gate, c: Context): Promise<Response> {
  const backend = await gate.backend(c.req.raw, c.req.query("type"));
  await gate.tokens.revoke(await backend.database(c.req.param("switchyardTenant")!));
  return json({ ok: true });
}
