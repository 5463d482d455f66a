import type { Context } from "hono";
import { probe } from "../../adapters/probe.ts";
import type { Gate } from "../access/gate.ts";
import { json } from "../http/replies.ts";

export async function checkHealth(gate: Gate, c: Context): Promise<Response> {
  const backends = gate.adapters();
  const type = c.req.query("type");
  if (type !== undefined) {
    const failure = await probe(backends.get(type).root);
    if (!failure) return json({ status: "healthy", type });
    const { message, code } = failure;
    return json({ status: "unhealthy", type, error: message, message, code }, 500);
  }
  const failures = await Promise.all(backends.types.map((type) => probe(backends.get(type).root)));
  return json({
    status: failures.some(Boolean) ? "degraded" : "healthy",
    adapters: Object.fromEntries(
      backends.types.map((type, at) => [type, failures[at] ? "unhealthy" : "healthy"]),
    ),
  });
}
