// The reply's form, and the event that reports it.

import type { Context } from "hono";
import type { Config } from "../config.ts";
import { type Answer, etagOf } from "./cache.ts";
import { type ActionEvent, isSwitchedOn } from "../options/actions.ts";
import type { Failure } from "./errors.ts";
import { API_VERSION, FEATURES } from "./limits.ts";

const SLOW_MS = 50;
const SAMPLED_SHARE = 0.1;

/** One request's way out. Each stage fills in what it learns of the `event`. */
export class Envelope {
  readonly startedAt: number = performance.now();
  readonly event: ActionEvent;
  readonly #headers: Headers;
  readonly #config: Config;

  constructor({ req: { raw: { headers, method } }, env }: Context, action: string, config: Config) {
    this.#headers = headers;
    this.#config = config;
    const given = headers.get("x-request-id") ?? "";
    this.event = {
      event: "action",
      reqId: /^[\w.:-]{1,128}$/.test(given) ? given : crypto.randomUUID(),
      action: action.slice(0, 64),
      method,
      status: 0,
      error: null,
      role: null,
      appId: null,
      adapter: null,
      tenant: null,
      table: null,
      ip: (env as Partial<Deno.ServeHandlerInfo<Deno.NetAddr>> | undefined)?.remoteAddr?.hostname ??
        null,
      userAgent: headers.get("user-agent")?.slice(0, 256) ?? null,
      country: headers.get("cf-ipcountry")?.slice(0, 2) ?? null,
      cacheStatus: null,
      cacheTtl: null,
      sqlFingerprint: null,
      steps: [],
      durationMs: 0,
      payloadSize: 0,
      responseSize: 0,
      dbRows: 0,
      dbOps: 0,
      queryBudget: 0,
    };
  }

  succeed(answer: Answer): Response {
    const { isReplay, cacheTtl = null, ...own } = answer.meta;
    const { cacheStatus = null, sqlFingerprint = null, dbRows = 0 } = own;
    Object.assign(this.event, { cacheStatus, cacheTtl, sqlFingerprint, dbRows });
    const headers: Record<string, string> = isReplay
      ? { "x-idempotent-replay": "1", "x-idempotent-cache-hit": "1" }
      : {};
    if (cacheStatus) {
      Object.assign(headers, { etag: etagOf(answer), "x-cache": cacheStatus });
      const known = this.#headers.get("if-none-match")?.split(",").map((tag) =>
        tag.trim().replace(/^(W\/)?/, "W/")
      );
      if (known?.includes(headers.etag)) return this.#send(304, null, headers);
    }
    const wanted = this.#headers.get("x-client-features")?.split(",").map((name) => name.trim()) ??
      [];
    const meta = {
      reqId: this.event.reqId,
      durationMs: this.#elapsedMs,
      apiVersion: API_VERSION,
      features: FEATURES.filter((name) => wanted.includes(name)),
      ...own,
    };
    return this.#send(
      200,
      `{"success":true,"code":0,"msg":"OK","data":${answer.data},"meta":${JSON.stringify(meta)}}`,
      headers,
    );
  }

  fail({ code, message, status, meta: { detail, ...own } }: Failure): Response {
    this.event.error = code;
    const meta = {
      reqId: this.event.reqId,
      ...own,
      detail: isSwitchedOn("DEV") ? detail : undefined,
    };
    const headers: Record<string, string> = {};
    if (status === 401) headers["www-authenticate"] = "Bearer";
    if (own.retryAfterMs) headers["retry-after"] = `${Math.ceil(own.retryAfterMs / 1000)}`;
    return this.#send(
      status,
      JSON.stringify({ success: false, code, msg: message, data: null, meta }),
      headers,
    );
  }

  get #elapsedMs(): number {
    return Math.round((performance.now() - this.startedAt) * 100) / 100;
  }

  #send(status: number, body: string | null, more: Record<string, string>): Response {
    const { event } = this;
    Object.assign(event, { status, durationMs: this.#elapsedMs, responseSize: body?.length ?? 0 });
    if (status >= 400 || event.durationMs > SLOW_MS || Math.random() < SAMPLED_SHARE) {
      const { onEvent = (event) => console.log(JSON.stringify(event)) } = this.#config;
      Promise.try(onEvent, event).catch((error) =>
        console.error("switchyard: onEvent failed:", error)
      );
    }
    const headers = {
      ...body !== null && { "content-type": "application/json" },
      "cache-control": "no-store",
      "x-request-id": event.reqId,
      ...more,
    };
    return new Response(body, { status, headers });
  }
}
