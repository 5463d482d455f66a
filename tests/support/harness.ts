// Writes a behaviour's test once, and runs it on each engine against a real server on loopback.

import { createClient } from "@libsql/client/web";
import { DatabaseClient, databasePlugin } from "../../mod.ts";
import {
  ALL_ENGINES,
  chosenEngines,
  isAvailable,
  sharedOptions,
  SQL_BY_ENGINE,
} from "./engines.ts";

const TEST_DEADLINE_MS = 120_000;
const CALL_DEADLINE_MS = 60_000;

/** Engines are shared by all tests, so ids must not repeat. */
export function uniqueId(prefix = "t") {
  return `${prefix}${crypto.randomUUID().replaceAll("-", "").slice(0, 12)}`;
}

/**
 * `onEachEngine(title, [settings,] (t) => …)`, where `t` is a {@link Fixture}. The settings are
 * those of {@link Fixture.start}; `only`, a list of the engines to which the test applies; and
 * `lacks`, which names anything else that it needs and that is missing.
 */
export function onEachEngine(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  for (const type of settings.only ?? ALL_ENGINES) {
    if (!chosenEngines().includes(type)) continue;
    const lacking = isAvailable(type) ? settings.lacks : "the engine";
    Deno.test({
      name: `${type}: ${title}${lacking ? ` (${lacking} is missing)` : ""}`,
      ignore: !!lacking,
      async fn() {
        await using t = await Fixture.start(type, settings);
        await withDeadline(test(t), settings.deadlineMs ?? TEST_DEADLINE_MS);
      },
    });
  }
}

/** As {@link onEachEngine}, over HTTP and over WebSocket: `(t, client, scheme) => …`. */
export function onEachTransport(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  for (const scheme of ["http", "ws"]) {
    onEachEngine(`${title} (${scheme})`, settings, (t) => test(t, t.client(scheme), scheme));
  }
}

export async function withDeadline(promise, ms) {
  const { promise: late, reject } = Promise.withResolvers();
  const timer = setTimeout(() => reject(new Error(`No result within ${ms} ms`)), ms);
  try {
    return await Promise.race([promise, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** A served plugin with one adapter and one fresh tenant. */
export class Fixture {
  #cleanups = [];

  /** `adapter` adds to the adapter's options, and `options` to the plugin's. */
  static async start(type, { adapter = {}, options = {}, limits = {} } = {}) {
    const t = new Fixture();
    try {
      t.type = type;
      t.sql = SQL_BY_ENGINE[type];
      const own = type === "sqlite" ? { type, baseDir: await t.tempDir() } : sharedOptions(type);
      t.adapterOptions = { ...own, ...adapter };
      t.options = { adapters: [t.adapterOptions], limits, ...options };
      Object.assign(t, await t.serve(t.options));
      t.admin = new DatabaseClient(t.origin, { token: t.options.auth?.adminKey });
      t.tenant = await t.createTenant();
      t.url = t.urlOf(t.tenant);
      t.db = await t.plugin.service.getAdapter(type, t.tenant);
      return t;
    } catch (error) {
      await t[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** Serves one more plugin until the test ends. */
  async serve(options) {
    const plugin = databasePlugin(options);
    await plugin.init();
    const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, plugin.fetch);
    this.defer(async () => {
      await plugin.close();
      await withDeadline(server.shutdown(), 10_000);
    });
    const origin = `http://127.0.0.1:${server.addr.port}`;
    return { plugin, origin, api: `${origin}/database/api` };
  }

  /** Runs when the test ends, the last first. */
  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  async tempDir() {
    const path = await Deno.makeTempDir({ prefix: "switchyard-" });
    this.defer(() => Deno.remove(path, { recursive: true }));
    return path;
  }

  async createTenant(id = uniqueId()) {
    const { service } = this.plugin;
    await service.createTenant(id, this.type);
    // The test may have closed the plugin, or ended the engine.
    this.defer(() => service.deleteTenant(id, this.type).catch(() => {}));
    return id;
  }

  urlOf(tenant) {
    return `${this.api}/db/${this.type}/${tenant}/`;
  }

  /** The stock client, on the tenant unless `config.url` says otherwise. */
  client(scheme = "http", { url = this.url, ...config } = {}) {
    const authToken = this.options.auth?.adminKey;
    const client = createClient({ authToken, ...config, url: url.replace(/^http/, scheme) });
    this.defer(() => client.close());
    return client;
  }

  /** `{ status, headers, text, body }`. A body that is not text or bytes is sent as JSON. */
  async request(method, url, body, headers = {}) {
    const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
    const response = await fetch(url.startsWith("/") ? this.api + url : url, {
      method,
      headers,
      body: isRaw ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(CALL_DEADLINE_MS),
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type") === "application/json";
    const parsed = isJson && !/\/cursor$/.test(url) || isJson && !response.ok;
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: parsed ? JSON.parse(text) : undefined,
    };
  }

  /** Posts a version 3 pipeline to the tenant. A string stands for executing it. */
  pipeline(requests, baton = null) {
    return this.request("POST", `${this.url}v3/pipeline`, {
      baton,
      requests: requests.map((sql) =>
        typeof sql === "string" ? { type: "execute", stmt: { sql } } : sql
      ),
    });
  }

  async [Symbol.asyncDispose]() {
    const errors = [];
    for (const cleanup of this.#cleanups.reverse()) {
      await Promise.try(cleanup).catch((error) => errors.push(error));
    }
    if (errors.length > 0) throw errors[0];
  }
}
