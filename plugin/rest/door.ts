// The REST API's way through its stages: parse, plan, run, respond.

import type { Context } from "hono";
import { queryOn } from "../../adapters/execute.ts";
import { cachedSchema, type Schema } from "../../adapters/schema_cache.ts";
import { Session } from "../../adapters/session.ts";
import { ROOT } from "../../adapters/tenant_id.ts";
import type { Gate, Grant } from "../access/gate.ts";
import { targetInPath } from "../access/target.ts";
import { readBody } from "../http/body.ts";
import { abortOnDisconnect } from "../http/disconnect.ts";
import { classOf, RestError, toRestError } from "./errors.ts";
import { operationsIn, parseOperation } from "./parse/batch.ts";
import { parseBody } from "./parse/body.ts";
import { parsePreferences } from "./parse/headers.ts";
import { parseRequest, profileIn, type RestRequest } from "./parse/request.ts";
import { type Operation, planOperation } from "./plan/operation.ts";
import { Planner } from "./plan/scope.ts";
import { describeApi } from "./respond/openapi.ts";
import { JSON_TYPE, type Reply } from "./respond/reply.ts";
import { inOperation, runOperations, type RunOptions } from "./run/operations.ts";
import { Runner } from "../data/runner.ts";

const BATCH = "_batch";

export interface RestStyle {
  /** Whether a counted part of a result is a 206, as in PostgREST, or a 200. */
  marksParts: boolean;
}

export async function serveRest(gate: Gate, c: Context, style: RestStyle): Promise<Response> {
  const request = c.req.raw;
  let grant: Grant | undefined;
  try {
    grant = await gate.database(request, targetInPath(c));
    const { method, headers } = request;
    const isRead = method === "GET" || method === "HEAD";
    const bytes = isRead || method === "DELETE"
      ? null
      : await readBody(request, gate.config.limits);
    // A body can be held back until long after its token was revoked.
    if (bytes) await grant.pass?.confirm();
    const session = new Session(grant.database, grant.access);
    const stopWatching = abortOnDisconnect(request, session, grant.pass);
    try {
      const profile = profileIn(headers, isRead);
      const exchange = new Exchange(
        gate,
        session,
        profile === null ? undefined : await schemaNamed(session, profile),
      );
      const reply = await exchange.answer(c, bytes, style);
      return new Response(reply.body, reply);
    } finally {
      stopWatching();
      const closing = session.close();
      if (closing) await closing;
    }
  } catch (thrown) {
    return errorResponse(toRestError(thrown, grant?.database.engine.idioms));
  }
}

/** Undefined for the tenant's own. */
async function schemaNamed(session: Session, profile: string): Promise<string | undefined> {
  const { id, engine: { catalog } } = session.database;
  if (profile === "public" || profile === id) return undefined;
  if (id === ROOT && await catalog.isRootSchema?.(queryOn(session), profile)) return profile;
  throw new RestError("PGRST106", `Invalid schema: ${profile}`, {
    hint: `Only the following schemas are exposed: public, ${id}`,
  });
}

class Exchange {
  constructor(
    readonly gate: Gate,
    readonly session: Session,
    readonly schemaName: string | undefined,
  ) {}

  answer(c: Context, bytes: Uint8Array | null, { marksParts }: RestStyle): Promise<Reply> {
    const { method, headers, url } = c.req.raw;
    const routine = c.req.param("switchyardFunction");
    const name = routine ?? c.req.param("switchyardTable");
    if (name === undefined) return this.#describe(new URL(url).pathname.replace(/\/$/, ""));
    const body = bytes ? parseBody(bytes, headers.get("content-type")) : undefined;
    if (name === BATCH && routine === undefined && method === "POST") {
      const requests = operationsIn(body).map((json, at) =>
        this.#asOperation(at, () => parseOperation(json))
      );
      const rollsBack = parsePreferences(headers.get("prefer")).tx === "rollback";
      return this.#run(requests, { marksParts, rollsBack, isBatch: true }).then(batchReply);
    }
    const search = url.includes("?") ? url.slice(url.indexOf("?") + 1) : "";
    const request = parseRequest(
      method,
      { is: routine === undefined ? "table" : "function", name },
      search,
      headers,
      body,
    );
    return this.#run([request], {
      marksParts,
      rollsBack: request.preferences.tx === "rollback",
      isBatch: false,
    }).then(([reply]) => reply);
  }

  async #describe(basePath: string): Promise<Reply> {
    const schema = await this.#schema(null, performance.now());
    const document = describeApi(
      schema,
      this.session.database.engine.idioms,
      this.gate.config.rpc,
      basePath,
    );
    return {
      status: 200,
      headers: { "content-type": "application/openapi+json; charset=utf-8" },
      body: JSON.stringify(document),
    };
  }

  /** A failure that an old schema may have caused is tried once more, with a new one. */
  async #run(requests: RestRequest[], options: RunOptions): Promise<Reply[]> {
    const { session } = this;
    const startedAt = performance.now();
    const table = options.isBatch ? null : onlyTableOf(requests[0]);
    for (let since: number | undefined;; since = startedAt) {
      let schema = this.#schema(table, since);
      if (schema instanceof Promise) schema = await schema;
      // A view's key is that of its table.
      if (table !== null && !requests[0].isRead && schema.tables.get(table)?.type === "view") {
        schema = await this.#schema(null, since);
      }
      const runner = new Runner(session);
      try {
        const operations = requests.map((request, at) =>
          options.isBatch
            ? this.#asOperation(at, () => this.#plan(schema, request))
            : this.#plan(schema, request)
        );
        return await runOperations(runner, operations, options);
      } catch (thrown) {
        const error = toRestError(thrown, session.database.engine.idioms);
        if (!error.mayBeStale || schema.loadedAt >= startedAt || runner.hasActedOutside) {
          throw error;
        }
      }
    }
  }

  #schema(table: string | null, since: number | undefined): Schema | Promise<Schema> {
    const { database, access } = this.session;
    return cachedSchema({ database, access, name: this.schemaName, table }, since);
  }

  #plan(schema: Schema, request: RestRequest): Operation {
    const { database, access } = this.session;
    const operation = planOperation(
      new Planner(schema, database.engine.idioms),
      request,
      this.gate.config.rpc,
    );
    // A stored function is left to try: the engine refuses it only if it does write.
    if (access === "ro" && operation.writes && operation.is !== "call") {
      throw new RestError("42501", "permission denied: the token is read-only");
    }
    return operation;
  }

  #asOperation<T>(at: number, work: () => T): T {
    try {
      return work();
    } catch (thrown) {
      throw inOperation(at, toRestError(thrown, undefined));
    }
  }
}

/** The one table that planning needs, or null if it may need any. */
function onlyTableOf(
  { resource: { is, name }, parameters: { query } }: RestRequest,
): string | null {
  // No table has such a name, and the catalog should not be asked for one.
  const isPlain = name.length <= 256 && !name.includes("\0");
  return is === "table" && isPlain && !query.items.some((item) => item.is === "embed")
    ? name
    : null;
}

function batchReply(replies: Reply[]): Reply {
  const items = replies.map(({ status, headers, body }) => {
    const json = body !== null && headers["content-type"].startsWith("text/")
      ? JSON.stringify(body)
      : body;
    return `{"status":${status},"headers":${JSON.stringify(headers)},"body":${json}}`;
  });
  return { status: 200, headers: { "content-type": JSON_TYPE }, body: `[${items}]` };
}

function errorResponse(error: RestError): Response {
  const { code, details, hint, message, status } = error;
  const headers = new Headers({ "content-type": JSON_TYPE, "x-error-code": classOf(error) });
  if (status === 401) headers.set("www-authenticate", "Bearer");
  return new Response(JSON.stringify({ code, details, hint, message }), { status, headers });
}
