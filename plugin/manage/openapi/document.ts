import type { Context } from "hono";
import type { Gate } from "../../access/gate.ts";
import { json } from "../../http/replies.ts";
import { VERSION } from "../../version.ts";
import { type Body, type Operation, OPERATIONS } from "./operations.ts";
import { integer, oneOf, ref, type Schema, SCHEMAS, text } from "./schemas.ts";

const IN_PATH: Record<string, Schema> = {
  type: ref("AdapterType"),
  tenant: text,
  table: text,
  job: integer,
};

export async function showOpenApi(gate: Gate, c: Context): Promise<Response> {
  await gate.screen(c.req.raw, "database");
  const paths: Record<string, Record<string, object>> = {};
  for (const [tag, operations] of Object.entries(OPERATIONS)) {
    for (const operation of operations) {
      const [method, path] = operation.route.split(" ");
      (paths[path] ??= {})[method.toLowerCase()] = { tags: [tag], ...describe(operation) };
    }
  }
  const origin = gate.config.publicUrl ?? new URL(c.req.url).origin;
  return json({
    openapi: "3.1.0",
    info: { title: "Switchyard management API", version: VERSION },
    servers: [{ url: origin + c.req.path.replace(/\/openapi\.json$/, "") }],
    paths,
    components: {
      schemas: { AdapterType: oneOf(...gate.adapterTypes), ...SCHEMAS },
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
    },
  });
}

function describe(operation: Operation): object {
  const { route, id, summary, needs, query = {}, takes, status = 200, gives } = operation;
  const inPath = [...route.matchAll(/\{(\w+)\}/g)]
    .map(([, name]) => ({ name, in: "path", required: true, schema: IN_PATH[name] }));
  const inQuery = Object.entries(query).map(([name, schema]) => ({
    name: name.replace("?", ""),
    in: "query",
    required: !name.endsWith("?"),
    schema,
  }));
  return {
    operationId: id,
    summary,
    description: `It needs ${needs}.`,
    security: needs === "nothing" ? [] : [{ bearer: [] }],
    parameters: [...inPath, ...inQuery],
    requestBody: takes && { required: true, content: contentOf(takes) },
    responses: {
      [status]: { description: "Success", content: contentOf(gives) },
      default: { description: "Failure", content: contentOf({ json: ref("Error") }) },
    },
  };
}

function contentOf({ json, files = [] }: Body): object {
  return {
    ...json && { "application/json": { schema: json } },
    ...Object.fromEntries(files.map((type) => [type, {}])),
  };
}
