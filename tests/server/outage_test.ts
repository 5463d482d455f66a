import assert from "node:assert/strict";
import { ALL_ENGINES, serverModule } from "../support/engines.ts";
import { onEachEngine, withDeadline } from "../support/harness.ts";
import { assertErrorReply, assertReply, okBody } from "../support/replies.ts";
import { waitUntil } from "../support/servers/process.ts";

// SQLite has no server to lose.
const SERVERS = { only: ALL_ENGINES.filter((type) => type !== "sqlite"), deadlineMs: 240_000 };
const OUTAGE = /^(CONNECTION_LOST|ENGINE_UNAVAILABLE)$/;
// No time-out of Switchyard's own may stand in for noticing the outage.
const LIMITS = { statementMs: 600_000, transactionIdleMs: 600_000, transactionMs: 600_000 };

async function startEngine(t) {
  const engine = await (await serverModule(t.type)).start();
  t.defer(() => engine.stop());
  return engine;
}

async function serveBesideSqlite(t, engine) {
  const adapters = [engine.options, { type: "sqlite", baseDir: await t.tempDir() }];
  return t.serve({ adapters, limits: LIMITS });
}

async function assertDown(t, api, engine) {
  const adapters = { [t.type]: "unhealthy", sqlite: "healthy" };
  assertReply(await t.request("GET", `${api}/health`), 200, { status: "degraded", adapters });
  const health = await t.request("GET", `${api}/health?type=${t.type}`);
  assert.deepEqual([health.status, health.body.status], [500, "unhealthy"]);
  assert.equal(typeof health.body.error, "string");
  assert.equal((await t.request("GET", `${api}/db/${t.type}/default/health`)).status, 503);

  const { password } = new URL(engine.options.url);
  for (
    const [method, path, body] of [
      ["GET", "/tenants"],
      ["POST", "/tenants", { id: "during" }],
      ["DELETE", "/tenants/during"],
      ["GET", "/tables"],
      ["GET", "/tables?tenant=acme"],
      ["POST", "/query", { sql: "SELECT 1", tenant: "acme" }],
    ]
  ) {
    const reply = await t.request(method, api + path, body);
    assert.equal(reply.status, 503, `${method} ${path}: ${reply.text}`);
    assert.match(reply.body.code, OUTAGE);
    if (password) assert.ok(!(reply.text + health.text).includes(decodeURIComponent(password)));
  }
  okBody(await t.request("POST", `${api}/query`, { sql: "SELECT 1", type: "sqlite" }));
}

async function restart(t, api, engine) {
  await engine.restart();
  const isHealthy = async () => (await t.request("GET", `${api}/health`)).body.status === "healthy";
  await waitUntil("the adapter to recover", isHealthy, 60_000);
}

onEachEngine("an engine that is down at the start is used once it is up", SERVERS, async (t) => {
  const engine = await startEngine(t);
  await engine.kill();
  const { api } = await serveBesideSqlite(t, engine);
  await assertDown(t, api, engine);

  await restart(t, api, engine);
  assertErrorReply(await t.request("GET", `${api}/tables?tenant=acme`), 404, "TENANT_NOT_FOUND");
  assert.equal((await t.request("POST", `${api}/tenants`, { id: "acme" })).status, 201);
  assert.deepEqual(okBody(await t.request("GET", `${api}/tables?tenant=acme`)).tables, []);
});

onEachEngine("an engine that dies fails its work with a code, and recovers", SERVERS, async (t) => {
  const engine = await startEngine(t);
  const { api, plugin } = await serveBesideSqlite(t, engine);
  await plugin.service.createTenant("acme");
  const db = await plugin.service.getAdapter(t.type, "acme");
  await db.execute("CREATE TABLE entries (n INTEGER)");
  await db.execute("INSERT INTO entries VALUES (1)");
  const running = assert.rejects(db.execute(t.sql.endless), { code: OUTAGE });
  const transaction = await t.client("ws", { url: `${api}/db/${t.type}/acme/` }).transaction(
    "write",
  );
  await transaction.execute("INSERT INTO entries VALUES (2)");

  await engine.kill();
  await withDeadline(running, 30_000);
  await assertDown(t, api, engine);

  await restart(t, api, engine);
  const lost = { code: /^(CONNECTION_LOST|ENGINE_UNAVAILABLE|TRANSACTION_CLOSED|STREAM_EXPIRED)$/ };
  await assert.rejects(transaction.execute("INSERT INTO entries VALUES (3)"), lost);
  await assert.rejects(transaction.commit(), lost);
  await db.batch([{ sql: "INSERT INTO entries VALUES (4)" }]);
  assert.deepEqual(await db.execute("SELECT n FROM entries ORDER BY n"), [{ n: 1 }, { n: 4 }]);
  assert.deepEqual(await plugin.service.listTenants(), ["default", "acme"]);
});
