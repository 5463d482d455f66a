// The action API's way through its stages: admit, prepare, charge, plan, run, answer.

import type { Context as HttpContext } from "hono";
import { messageOf } from "../../adapters/errors.ts";
import { Session } from "../../adapters/session.ts";
import type { Gate } from "../access/gate.ts";
import { isObject, type Json, type JsonObject, parseExactJson } from "../data/json.ts";
import { readBody } from "../http/body.ts";
import { abortOnDisconnect } from "../http/disconnect.ts";
import type { Handler } from "../http/route.ts";
import { type Admission, admit, admitSealed, bearerOf } from "./access/admission.ts";
import { Spending } from "./access/spending.ts";
import { type Answer, ReadCache, ttlOf } from "./cache.ts";
import type { Call } from "./call.ts";
import { prepare } from "./catalogue.ts";
import { Context } from "./context.ts";
import { Envelope } from "./envelope.ts";
import { Failure, invalid, toFailure } from "./errors.ts";
import { IdempotencyKey } from "./idempotency.ts";
import { API_VERSION, LIMITS } from "./limits.ts";
import { parsePayload, PAYLOADS } from "./payloads.ts";
import { debugCall, debugModeOf, runCall, writes } from "./run.ts";

const BY_METHOD: Record<string, string | undefined> = {
  PUT: "update",
  PATCH: "update",
  DELETE: "delete",
};
/** Anyone may send a hash, so no more is read than the longest one needs. */
const MAX_OPEN_BYTES = 4 * LIMITS.maxSealBytes;

const decoder = new TextDecoder("utf-8", { fatal: true });

export function openDoor(gate: Gate): Handler {
  const spending = new Spending(gate.config.actions.budgetPerMinute);
  const cache = new ReadCache();
  return async (c) => {
    const name = BY_METHOD[c.req.raw.method] ?? c.req.param("switchyardAction")!;
    const envelope = new Envelope(c, name, gate.config);
    try {
      return envelope.succeed(await new Exchange(gate, spending, cache, c, envelope).answer(name));
    } catch (thrown) {
      return envelope.fail(toFailure(thrown));
    }
  };
}

class Exchange {
  readonly request: Request;

  constructor(
    readonly gate: Gate,
    readonly spending: Spending,
    readonly cache: ReadCache,
    readonly c: HttpContext,
    readonly envelope: Envelope,
  ) {
    this.request = c.req.raw;
  }

  async answer(name: string): Promise<Answer> {
    if (name === "health") {
      return { data: JSON.stringify({ status: "ok", apiVersion: API_VERSION }), meta: {} };
    }
    if (/^(GET|HEAD)$/.test(this.request.method)) {
      throw new Failure("ERR_METHOD_NOT_ALLOWED", "Only health takes GET: use POST");
    }
    const { event } = this.envelope;
    const [admission, action, json] = await (name === "open" ? this.#open() : this.#admit(name));
    const { database, caller } = admission;
    const table = typeof json.table === "string" ? json.table.slice(0, 64) : null;
    Object.assign(event, {
      role: caller.role,
      appId: caller.app?.id ?? null,
      adapter: database.type,
      tenant: database.id,
      table,
    });
    event.steps.push("admitted");
    // A call that is refused costs something too.
    this.spending.charge(database, event.ip, 1);
    const call = prepare(action, json, caller);
    this.spending.charge(database, event.ip, call.cost - 1);
    event.queryBudget = call.cost;
    event.steps.push("checked");
    const { data, meta } = await this.#dispatch(admission, call);
    event.steps.push("answered");
    return { data, meta: { ...meta, budgetUsed: call.cost, budgetLimit: call.budgetLimit } };
  }

  async #admit(name: string): Promise<[Admission, string, JsonObject]> {
    const admission = await admit(this.gate, this.c);
    const json = await this.#readPayload(Infinity);
    // A body can be held back until long after its token was revoked.
    await admission.confirm();
    return [admission, name, json];
  }

  async #open(): Promise<[Admission, string, JsonObject]> {
    const given = await this.#readPayload(MAX_OPEN_BYTES);
    const [admission, { action, payload }] = await admitSealed(
      this.gate,
      this.c,
      parsePayload(PAYLOADS.open, given).hash,
    );
    const json = parseExactJson(payload!) as JsonObject;
    const mode = debugModeOf({ json }) ?? debugModeOf({ json: given });
    if (mode) {
      throw new Failure("ERR_FORBIDDEN_DEBUG_MODE", `A sealed call takes no ${mode}`, {
        field: mode,
      });
    }
    return [admission, action!, json];
  }

  async #readPayload(maxBytes: number): Promise<JsonObject> {
    const { limits } = this.gate.config;
    const bytes = await readBody(this.request, {
      ...limits,
      bodyBytes: Math.min(maxBytes, limits.bodyBytes),
    });
    this.envelope.event.payloadSize = bytes.length;
    if (bytes.length === 0) return {};
    if (!/^application\/json\s*(;|$)/i.test(this.request.headers.get("content-type") ?? "")) {
      throw new Failure("ERR_UNSUPPORTED_MEDIA_TYPE", "Content-Type must be application/json");
    }
    let json: Json;
    try {
      json = parseExactJson(decoder.decode(bytes));
    } catch (error) {
      throw invalid("payload", `is not JSON in UTF-8: ${messageOf(error)}`);
    }
    if (isObject(json)) return json;
    throw invalid("payload", "must be an object");
  }

  #dispatch(admission: Admission, call: Call): Promise<Answer> {
    const { database, caller } = admission;
    const { headers } = this.request;
    const ttl = call.kind === "read" ? ttlOf(call, caller, headers) : 0;
    const mode = debugModeOf(call);
    if (mode) {
      return this.#withContext(admission, false, (context) => debugCall(call, context, mode, ttl));
    }
    const given = writes(call) ? headers.get("idempotency-key") : null;
    const key = given === null ? null : new IdempotencyKey(given, caller, call);
    const run = (): Promise<Answer> =>
      this.#withContext(admission, writes(call), (context) => runCall(call, context, key));
    return call.kind === "read" ? this.cache.through(database, caller, call, ttl, run) : run();
  }

  /** A failure that an old schema may have caused is tried once more, with a new one. */
  async #withContext(
    admission: Admission,
    mayWrite: boolean,
    work: (context: Context) => Promise<Answer>,
  ): Promise<Answer> {
    const { request, envelope: { event, startedAt }, gate: { config } } = this;
    for (let trustsCache = true;; trustsCache = false) {
      const session = new Session(admission.database, mayWrite ? "rw" : "ro");
      const context = new Context(
        admission,
        session,
        config,
        bearerOf(request),
        trustsCache,
        startedAt,
      );
      const stopWatching = abortOnDisconnect(request, session, admission.pass);
      try {
        return await work(context);
      } catch (thrown) {
        const failure = context.explainFailure(thrown);
        const mayBeStale = /^ERR_(TABLE_NOT_FOUND|COLUMN_MISSING)$/.test(failure.code) ||
          (failure.code === "ERR_INVALID_PAYLOAD" && context.hasUsedOldSchema);
        if (!trustsCache || !mayBeStale || context.runner.hasActedOutside) throw failure;
      } finally {
        stopWatching();
        event.dbOps += context.runner.statementCount;
        await session.close();
      }
    }
  }
}
