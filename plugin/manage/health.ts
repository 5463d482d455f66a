import type { Context } from "hono";
import type { Gate } from "../access/gate.ts";
import { json } from "../http/replies.ts";

export async function checkHealth(gate: Gate, c: Context): Promise<Response> {
  const type = c.req.query("type");
  if (type !== undefined) return await checkOne(gate, c.req.raw, type);
  const types = gate.adapterTypes;
  const failures = await Promise.all(types.map((type) => gate.probeAdapter(type)));
  return json({
    status: failures.some(Boolean) ? "degraded" : "healthy",
    adapters: Object.fromEntries(
      types.map((type, at) => [type, failures[at] ? "unhealthy" : "healthy"]),
    ),
  });
}

async function checkOne(gate: Gate, request: Request, type: string): Promise<Response> {
  const failure = await gate.probeAdapter(type);
  if (!failure) return json({ status: "healthy", type });
  // The cause can name the engine's address.
  const isAdmin = await gate.backend(request, type).then(() => true, () => false);
  const { message, code } = failure;
  return json({ status: "unhealthy", type, ...isAdmin && { error: message, message, code } }, 500);
}
