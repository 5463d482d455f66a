// What the Hrana suites share: real clients on one stream, and short ways to check results.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import * as hrana from "@libsql/hrana-client";
import { onEachEngine } from "../support/harness.ts";

const WAIT_DEADLINE_MS = 30_000;

/** Settings under which no transaction or stream times out, however slow the machine. */
export const PATIENT = { limits: { transactionIdleMs: 60_000, streamIdleMs: 60_000 } };

export const CLOSE = { type: "close" };

/** A result's rows, as arrays. */
export async function rowsOf(result) {
  return (await result).rows.map((row) => Array.from(row));
}

/** The one value of a result. */
export async function valueOf(result) {
  const rows = await rowsOf(result);
  assert.deepEqual(rows.map((row) => row.length), [1]);
  return rows[0][0];
}

/** Asserts a failure whose code is `code`, or one of them, and returns the error. */
export async function failsWith(promise, code, message = /\S/) {
  const thrown = await promise.then(
    () => assert.fail(`It succeeded, instead of ${code}`),
    (e) => e,
  );
  // A client wraps the error that has closed its stream.
  const error = thrown.code === undefined && thrown.cause ? thrown.cause : thrown;
  assert.ok([code].flat().includes(error.code), `Not ${code}, but ${error.code}: ${error.message}`);
  assert.match(error.message, message);
  return error;
}

/** Asserts an HTTP error, from `t.request`. */
export function assertRefused(reply, status, code, message = /\S/) {
  assert.deepEqual([reply.status, reply.body?.code], [status, code], reply.text);
  assert.match(reply.body.message, message);
}

export async function waitUntil(condition) {
  const deadline = performance.now() + WAIT_DEADLINE_MS;
  while (!await condition()) {
    assert.ok(performance.now() < deadline, `It never came true: ${condition}`);
    await sleep(10);
  }
}

/** Asserts that `promise` has not settled a moment from now. */
export async function assertWaiting(promise) {
  const settled = promise.then(() => "done", (error) => `failed: ${error.message}`);
  assert.equal(await Promise.race([settled, sleep(200, "waiting")]), "waiting");
}

export function poolUsage(t) {
  return t.plugin.backends.get(t.type).engine.pool.usage;
}

export function connectionsReturned(t) {
  return waitUntil(() => poolUsage(t).lent === 0);
}

/** Makes the table `items (id, name)`, with a row for each id. */
export async function createItems(t, ...ids) {
  await t.db.execute(`CREATE TABLE items (id ${t.sql.id}, name ${t.sql.key})`);
  for (const id of ids) await t.db.execute(insertItem(id));
}

export function insertItem(id) {
  return `INSERT INTO items (id) VALUES (${id})`;
}

/** The ids that are committed in `items`. */
export async function storedIds(t) {
  return (await t.db.execute("SELECT id FROM items ORDER BY id")).map((row) => row.id);
}

/** The tenant's URL on a second instance, which shares nothing with the first but the engine. */
export async function urlOnAnotherInstance(t, options = {}) {
  const { api } = await t.serve({ ...t.options, ...options });
  return t.url.replace(t.api, api);
}

/** `@libsql/hrana-client`, at version 3. */
export async function connect(t, scheme, { encoding = "json", url = t.url } = {}) {
  const isJson = encoding === "json";
  const client = scheme === "http"
    ? hrana.openHttp(url, undefined, undefined, undefined, 3)
    : new hrana.WsClient(
      new WebSocket(url.replace(/^http/, "ws"), isJson ? "hrana3" : "hrana3-protobuf"),
    );
  t.defer(() => client.close());
  assert.equal(await client.getVersion(), 3);
  if (scheme === "http" && isJson) {
    // The client can speak version 3 in JSON, but only ever chooses Protobuf by itself.
    const paths = { pipelinePath: "v3/pipeline", cursorPath: "v3/cursor" };
    client._endpoint = { ...paths, version: 3, encoding };
    client._endpointPromise = Promise.resolve(client._endpoint);
  }
  return client;
}

/** Like `onEachTransport`, with the low-level client: `(t, client, scheme) => …`. */
export function onEachStreamTransport(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  for (const scheme of ["http", "ws"]) {
    for (const encoding of settings.encodings ?? ["json"]) {
      onEachEngine(
        `${title} (${scheme}, ${encoding})`,
        settings,
        async (t) => test(t, await connect(t, scheme, { encoding }), scheme),
      );
    }
  }
}

/** As {@link onEachStreamTransport}, in JSON and in Protobuf. */
export function onEachEncoding(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  onEachStreamTransport(title, { ...settings, encodings: ["json", "protobuf"] }, test);
}

/** Runs statements in order, in one request, so that no idle time-out can come between them. */
export function runAll(stream, ...statements) {
  return stream.sequence(statements.join(";"));
}

/** The values of a raw JSON result's rows, as they were sent. */
export function rawValues({ rows }) {
  return rows.map((row) => row.map((cell) => cell.value ?? cell.base64 ?? null));
}

/** For each result of a raw pipeline reply, "ok" or its error's code. */
export function outcomes({ status, text, body }) {
  assert.equal(status, 200, text);
  return body.results.map((result) => result.error?.code ?? result.type);
}
