import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Hono } from "hono";
import { databasePlugin } from "../../mod.ts";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import { assertErrorReply, okBody } from "../support/replies.ts";
import { waitUntil } from "../support/servers/process.ts";
import { spawnScript } from "../support/subprocess.ts";
import { startSlowUpload } from "./slow_upload.ts";

async function get(app, path) {
  const response = await app.fetch(new Request(`http://localhost${path}`));
  return { status: response.status, body: await response.json() };
}

async function storedEntries(t) {
  const { plugin } = await t.serve(t.options);
  t.defer(() => plugin.service.deleteTenant(t.tenant));
  const db = await plugin.service.getAdapter(t.type, t.tenant);
  return (await db.execute("SELECT n FROM entries ORDER BY n")).map(({ n }) => n);
}

onEachEngine("routes answer 500 before init, and 503 after close", async (t) => {
  const plugin = databasePlugin(t.options);
  t.defer(() => plugin.close());
  const paths = ["adapters", "tenants", "health", "tables"].map((name) => `/database/api/${name}`);
  for (const path of paths) {
    const reply = await get(plugin, path);
    assertErrorReply(reply, 500, "NOT_INITIALIZED");
    assert.equal(reply.body.error, "Service not initialized");
  }
  await assert.rejects(plugin.service.listTenants(), { code: "NOT_INITIALIZED" });

  await Promise.all([plugin.init(), plugin.init()]);
  for (const path of paths) okBody(await get(plugin, path));
  const db = await plugin.service.getAdapter(t.type, t.tenant);

  await Promise.all([plugin.close(), plugin.close()]);
  for (const path of paths) assertErrorReply(await get(plugin, path), 503, "SHUTTING_DOWN");
  await assert.rejects(db.execute("SELECT 1"), { code: "SHUTTING_DOWN" });
  await assert.rejects(plugin.service.createTenant("late"), { code: "SHUTTING_DOWN" });
  await assert.rejects(plugin.init(), { code: "SHUTTING_DOWN" });
});

onEachEngine("two plugins share a host app, and one outlives the other", async (t) => {
  const baseDir = `${await t.tempDir()}/made/on/init`;
  const second = databasePlugin({ base: "/archive", adapters: [{ type: "sqlite", baseDir }] });
  t.defer(() => second.close());
  assert.ok(!existsSync(baseDir));
  await second.init();
  const app = new Hono().route("/", t.plugin.routes).route("/", second.routes);
  assert.deepEqual(okBody(await get(app, "/archive/api/tenants")).tenants, ["default"]);
  await second.close();
  assertErrorReply(await get(app, "/archive/api/tables"), 503, "SHUTTING_DOWN");
  assert.deepEqual(okBody(await get(app, `/database/api/tables?tenant=${t.tenant}`)).tables, []);
});

onEachEngine("close lets a request and a transaction of the host finish", async (t) => {
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  const sql = "INSERT INTO entries VALUES (1)";
  const upload = await startSlowUpload(`${t.api}/query`, { sql, tenant: t.tenant });
  let closing;
  await t.db.transaction(async (tx) => {
    closing = t.plugin.close();
    assertErrorReply(await t.request("GET", "/adapters"), 503, "SHUTTING_DOWN");
    await tx.execute("INSERT INTO entries VALUES (2)");
  });
  assert.equal(await upload.finish(), 200);
  await closing;
  assert.deepEqual(await storedEntries(t), [1, 2]);
});

onEachTransport("close rolls back a client's open transaction", async (t, client) => {
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  const transaction = await client.transaction("write");
  await transaction.execute("INSERT INTO entries VALUES (1)");
  await t.plugin.close();
  await assert.rejects(transaction.commit());
  assert.deepEqual(await storedEntries(t), []);
});

// The wait for the grace period to run out is the same on every engine, and takes seconds.
onEachEngine("close stops a statement that outlasts it", { only: ["sqlite"] }, async (t) => {
  let isRunning = false;
  const running = t.db.transaction((tx) => (isRunning = true) && tx.execute(t.sql.endless));
  const stopped = assert.rejects(running, { code: "SHUTTING_DOWN" });
  await waitUntil("the statement to start", () => isRunning);
  await t.plugin.close();
  await stopped;
});

onEachEngine("after close a host's process ends by itself", async (t) => {
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  // A timer of these lengths that was left behind would outlast the wait for the exit.
  const hour = 3_600_000;
  const limits = {
    statementMs: hour,
    transactionIdleMs: hour,
    transactionMs: hour,
    streamIdleMs: hour,
  };
  const job = {
    options: { ...t.options, limits },
    tenant: t.tenant,
    longRead: t.sql.series(20000),
  };
  await using host = spawnScript({
    script: fileURLToPath(new URL("./closing_host.ts", import.meta.url)),
    env: { HOST_JOB: JSON.stringify(job) },
  });
  await host.printed(/closed/);
  const { code, stderr } = await host.exit(20_000);
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
});
