// Switchyard as a process of its own, between two relays:  clients → front → server → back → engine

import assert from "node:assert/strict";
import { join } from "node:path";
import { createClient } from "@libsql/client/web";
import { DatabaseClient } from "../../mod.ts";
import { uniqueId, withDeadline } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";
import { startServer } from "../support/subprocess.ts";
import { openBank } from "./bank.ts";
import { ENGINE_VIEWS } from "./engine_view.ts";
import { Relay } from "./relay.ts";

const MAX_CONNECTIONS = 8;
/** An adapter keeps a few more for its own records, and to cancel statements. */
const OWN_CONNECTIONS = 6;
const HOUR_MS = 3_600_000;

/** Only a time-out ends an HTTP client's lost transaction. No other may tidy up after a leak. */
const LIMITS = {
  transactionIdleMs: 1000,
  transactionMs: HOUR_MS,
  streamIdleMs: HOUR_MS,
  statementMs: HOUR_MS,
};

export class Rig {
  front = new Relay();
  back = new Relay();
  #cleanups = new AsyncDisposableStack();
  #launch;
  #log = "";

  /** `engine` is a started server, or null for SQLite. `launch` takes `startServer`'s place. */
  static async start(type, engine, { baseDir, limits, launch = startServer } = {}) {
    const rig = new Rig();
    try {
      await rig.#setUp(type, engine, baseDir, { ...LIMITS, ...limits }, launch);
      return rig;
    } catch (error) {
      await rig[Symbol.asyncDispose]();
      throw error;
    }
  }

  async #setUp(type, engine, baseDir, limits, launch) {
    const cwd = await Deno.makeTempDir({ prefix: "switchyard-" });
    this.#cleanups.defer(() => Deno.remove(cwd, { recursive: true }));
    this.#cleanups.defer(() => Promise.all([this.front.close(), this.back.close()]));
    this.#cleanups.defer(() => this.server?.kill());
    Object.assign(this, { type, engine, view: ENGINE_VIEWS[type] });
    this.options = engine?.options ?? { type, baseDir: baseDir ?? join(cwd, "data") };
    const adapter = { ...this.options, maxConnections: MAX_CONNECTIONS };
    for (const key of ["url", "adminUrl"].filter((key) => adapter[key])) {
      const url = new URL(adapter[key]);
      const enginePort = Number(url.port);
      url.port = await this.back.listen(() => enginePort);
      adapter[key] = url.href;
    }
    const config = JSON.stringify({ adapters: [adapter], limits });
    await Deno.writeTextFile(join(cwd, "switchyard.json"), config);
    this.#launch = () => launch({ cwd });
    await this.startServer();
    const port = await this.front.listen(() => Number(new URL(this.server.origin).port));
    this.origin = `http://127.0.0.1:${port}`;
  }

  /** Starts the server on the same data. Clients find it at the same address as before. */
  async startServer() {
    this.#log += this.server?.output.stderr ?? "";
    this.server = await this.#launch();
  }

  /** Management calls, which bypass the front relay. */
  get admin() {
    return new DatabaseClient(this.server.origin);
  }

  urlOf(tenant, origin = this.origin) {
    return `${origin}/database/api/db/${this.type}/${tenant}/`;
  }

  /** Lends a client that bypasses the front relay. */
  async withClient(tenant, use) {
    const client = createClient({ url: this.urlOf(tenant, this.server.origin) });
    try {
      return await withDeadline(use(client), 60_000);
    } finally {
      client.close();
    }
  }

  /** Makes a tenant with accounts and a ledger. */
  async createBank(tenant = uniqueId()) {
    await this.admin.createTenant(tenant);
    await this.withClient(tenant, openBank);
    return tenant;
  }

  /** For when the clients have stopped: nothing of theirs may remain in the engine. */
  async assertNothingHeld(tenant) {
    await untilAtMost(0, "locks", () => this.view.locks(this.options, tenant));
    await this.#untilConnectionsAtMost(MAX_CONNECTIONS + OWN_CONNECTIONS);
    const write = "UPDATE accounts SET balance = balance";
    await this.withClient(tenant, (client) => client.batch([write], "write"));
  }

  /** Checks that the server has ended well, and that no fault took it by surprise. */
  async assertCleanExit(exiting = this.server.stop()) {
    const { code, stderr } = await exiting;
    assert.equal(code, 0, stderr);
    assert.doesNotMatch(this.#log + stderr, /unexpected error|Uncaught/);
    await this.#untilConnectionsAtMost(0);
  }

  async #untilConnectionsAtMost(count) {
    const { connections } = this.view;
    if (connections) await untilAtMost(count, "connections", () => connections(this.options));
  }

  [Symbol.asyncDispose]() {
    return this.#cleanups.disposeAsync();
  }
}

function untilAtMost(count, what, list) {
  return waitUntil(`the engine to have at most ${count} ${what}`, async () => {
    const found = await list();
    assert.ok(found.length <= count, JSON.stringify(found));
    return true;
  });
}
