import type { Context } from "hono";
import type { Gate } from "../access/gate.ts";

export async function showMetrics(gate: Gate, c: Context): Promise<Response> {
  const backends = await gate.allBackends(c.req.raw);
  const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8" };
  return new Response(gate.metrics.toText(backends), { headers });
}
