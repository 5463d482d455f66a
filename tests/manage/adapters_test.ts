import assert from "node:assert/strict";
import { ALL_ENGINES } from "../support/engines.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertErrorReply, assertReply, okBody } from "../support/replies.ts";

// A plugin has one adapter of each type, so these are the engines that can stand beside SQLite.
const BESIDE_SQLITE = { only: ALL_ENGINES.filter((type) => type !== "sqlite") };

async function serveBesideSqlite(t, adapter = {}) {
  const sqlite = { type: "sqlite", baseDir: await t.tempDir() };
  return t.serve({ adapters: [sqlite, { ...t.adapterOptions, ...adapter }] });
}

onEachEngine("the only adapter is listed, and is the default", async (t) => {
  assertReply(await t.request("GET", "/adapters"), 200, { adapters: [t.type], default: t.type });
});

onEachEngine("health reports on all adapters, or on one", async (t) => {
  const all = { status: "healthy", adapters: { [t.type]: "healthy" } };
  assertReply(await t.request("GET", "/health"), 200, all);
  const one = { status: "healthy", type: t.type };
  assertReply(await t.request("GET", `/health?type=${t.type}`), 200, one);
});

onEachEngine("an adapter that is not configured is a 500 that lists the others", async (t) => {
  const type = ALL_ENGINES.find((other) => other !== t.type);
  for (
    const call of [
      ["GET", `/tenants?type=${type}`],
      ["POST", "/tenants", { id: "acme", type }],
      ["DELETE", `/tenants/${t.tenant}?type=${type}`],
      ["GET", `/tables?type=${type}`],
      ["GET", `/tables/any/schema?type=${type}`],
      ["GET", `/tables/any/rows?type=${type}`],
      ["POST", "/query", { sql: "SELECT 1", type }],
      ["GET", `/health?type=${type}`],
    ]
  ) {
    const reply = await t.request(...call);
    assertErrorReply(reply, 500, "ADAPTER_NOT_CONFIGURED");
    assert.equal(reply.body.error, `Adapter type "${type}" not configured. Available: ${t.type}`);
  }
});

onEachEngine("an unknown route is a 404 that names it", async (t) => {
  assertErrorReply(await t.request("GET", "/nothing"), 404, "ROUTE_NOT_FOUND", /GET.*nothing/);
});

onEachEngine("the default is the adapter so marked, else the first", BESIDE_SQLITE, async (t) => {
  for (const [isMarked, expected] of [[false, "sqlite"], [true, t.type]]) {
    const { api } = await serveBesideSqlite(t, { default: isMarked });
    const adapters = { adapters: ["sqlite", t.type], default: expected };
    assertReply(await t.request("GET", `${api}/adapters`), 200, adapters);
    assert.equal(okBody(await t.request("GET", `${api}/tenants`)).type, expected);
    const health = { status: "healthy", adapters: { sqlite: "healthy", [t.type]: "healthy" } };
    assertReply(await t.request("GET", `${api}/health`), 200, health);
  }
});

onEachEngine("one id on two adapters is two tenants", BESIDE_SQLITE, async (t) => {
  await t.db.execute("CREATE TABLE marker (n INTEGER)");
  const { api } = await serveBesideSqlite(t);
  const tablesOn = (type) =>
    t.request("GET", `${api}/tables?tenant=${t.tenant}`, undefined, { "x-database-adapter": type });
  assertErrorReply(await tablesOn("sqlite"), 404, "TENANT_NOT_FOUND");
  await t.request("POST", `${api}/tenants`, { id: t.tenant });
  assertReply(await tablesOn("sqlite"), 200, { tables: [], type: "sqlite" });
  await t.request("DELETE", `${api}/tenants/${t.tenant}`);
  const tables = [{ name: "marker", type: "table" }];
  assertReply(await tablesOn(t.type), 200, { tables, type: t.type });
});
