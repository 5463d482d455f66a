import type { Context } from "hono";
import type { AdapterType } from "../../adapters/engines.ts";
import type { Idioms } from "../../adapters/sql/idioms.ts";
import { isDenial } from "../access/errors.ts";
import type { Gate } from "../access/gate.ts";
import type { AccessReply, AdapterDetails } from "../client/types.ts";
import { json } from "../http/replies.ts";
import { grantForQuery } from "../http/session.ts";

/** Tells callers what their credentials open. */
export async function describeAccess(gate: Gate, c: Context): Promise<Response> {
  const reply = await asAdmin(gate, c).catch((error) => {
    if (!isDenial(error)) throw error;
    return asTenant(gate, c);
  });
  return json(reply);
}

async function asAdmin(gate: Gate, c: Context): Promise<AccessReply> {
  // The gate is asked about no adapter in particular, as it is for the list of adapters.
  await gate.backend(c.req.raw, undefined);
  const adapters = gate.adapterTypes.map((type) => detailsOf(type, gate.idiomsOf(type)));
  return { role: "admin", type: gate.defaultType, tenant: null, adapters };
}

async function asTenant(gate: Gate, c: Context): Promise<AccessReply> {
  const { access, database: { id, engine, type } } = await grantForQuery(gate, c);
  const adapter = detailsOf(type as AdapterType, engine.idioms);
  return { role: access, type: adapter.type, tenant: id, adapters: [adapter] };
}

function detailsOf(type: AdapterType, idioms: Idioms): AdapterDetails {
  return { type, dialect: idioms.family, columnTypes: idioms.types };
}
