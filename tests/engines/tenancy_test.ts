// Tenants on the engines that are servers, where others may have been first.

import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { serverModule, SET_MYSQL_PASSWORD } from "../support/engines.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";

const SERVERS = { only: ["libsql", "postgres", "mysql"] };
const WITH_LOGINS = { only: ["postgres", "mysql"] };
const NOTES = ["CREATE TABLE notes (n INTEGER)", "INSERT INTO notes VALUES (7)"];

async function runOnSqld(t, { url }, namespace, sql) {
  const requests = [{ type: "sequence", sql }, { type: "close" }];
  const headers = { "x-namespace-bin": btoa(namespace).replace(/=+$/, "") };
  const { text } = await t.request("POST", `${url}/v2/pipeline`, { requests }, headers);
  assert.equal(JSON.parse(text).results[0].type, "ok", text);
}

/** Makes a schema, database or namespace with one table, as another program would. */
async function makeBehindItsBack(t, id) {
  if (t.type === "libsql") {
    const create = `${t.adapterOptions.adminUrl}/v1/namespaces/${id}/create`;
    await t.request("POST", create, {}, { "content-type": "application/json" });
    return await runOnSqld(t, t.adapterOptions, id, NOTES.join(";"));
  }
  const root = t.plugin.service.getRootAdapter();
  await root.execute(`CREATE SCHEMA ${id}`);
  for (const sql of NOTES) await root.execute(sql.replace("notes", `${id}.notes`));
}

onEachEngine("what someone else made is left alone until it is adopted", SERVERS, async (t) => {
  const id = uniqueId();
  await makeBehindItsBack(t, id);
  await assert.rejects(t.admin.createTenant(id), { status: 409, message: /adopt/ });
  await t.admin.deleteTenant(id);
  assert.ok(!(await t.admin.listTenants()).tenants.includes(id));
  await assert.rejects(t.admin.query("SELECT 1", t.type, id), { status: 404 });

  await t.admin.createTenant(id, t.type, { adopt: true });
  t.defer(() => t.admin.deleteTenant(id));
  await t.admin.query("ALTER TABLE notes ADD COLUMN m INTEGER", t.type, id);
  const { token, url } = await t.admin.createToken(id, { access: "ro" });
  const { rows } = await t.client("http", { url, authToken: token }).execute("SELECT n FROM notes");
  assert.deepEqual(rows.map(({ n }) => n), [7]);
});

onEachEngine("the root database cannot be adopted", WITH_LOGINS, async (t) => {
  // On PostgreSQL a schema named after the login would come first on the root's search path.
  const { pathname, username } = new URL(t.adapterOptions.url);
  const id = t.type === "mysql" ? pathname.slice(1) : username;
  await assert.rejects(t.admin.createTenant(id, t.type, { adopt: true }), { status: 409 });
});

onEachEngine("a tenant that changes its password is not locked out", WITH_LOGINS, async (t) => {
  await t.db.execute(
    t.type === "mysql" ? SET_MYSQL_PASSWORD : "ALTER ROLE CURRENT_USER PASSWORD 'mine'",
  );
  await t.db.close();
  assert.deepEqual(await t.db.execute("SELECT 1 AS n"), [{ n: 1 }]);
});

onEachEngine("with shared isolation tenants have their own tables, under one login", {
  ...WITH_LOGINS,
  adapter: { isolation: "shared" },
}, async (t) => {
  const other = await t.db.getTenant(await t.createTenant());
  for (const sql of NOTES) await t.db.execute(sql);
  await other.execute(NOTES[0]);
  assert.deepEqual(await other.execute("SELECT n FROM notes"), []);
  const login = (db) => db.executeOne("SELECT CURRENT_USER AS login");
  assert.deepEqual(await login(t.db), await login(t.plugin.service.getRootAdapter()));
});

onEachEngine("more tenants than connections each keep their own data", {
  adapter: { maxConnections: 2 },
}, async (t) => {
  const ids = await Promise.all(Array.from({ length: 5 }, () => t.createTenant()));
  const { pool } = t.plugin.backends.get(t.type).engine;
  await Promise.all(ids.map(async (id) => {
    const db = await t.db.getTenant(id);
    await db.execute(`CREATE TABLE owner (id ${t.sql.key})`);
    await db.execute("INSERT INTO owner VALUES (?)", [id]);
    assert.deepEqual(await db.execute("SELECT id FROM owner"), [{ id }]);
    assert.ok(pool.usage.open <= 2);
  }));
});

onEachEngine("a tenant made or deleted on one instance is so on another", async (t) => {
  const second = new DatabaseClient((await t.serve(t.options)).origin);
  const id = uniqueId();
  const read = () => second.query("SELECT n FROM notes", t.type, id);
  await assert.rejects(read(), { code: "TENANT_NOT_FOUND" });
  await t.createTenant(id);
  for (const sql of NOTES) await t.admin.query(sql, t.type, id);
  assert.deepEqual((await read()).rows, [{ n: 7 }]);

  await t.admin.deleteTenant(id);
  const isGone = () => read().then(() => false, ({ code }) => code === "TENANT_NOT_FOUND");
  await waitUntil("the second instance to notice", isGone);
  await t.admin.createTenant(id);
  const isBack = () => second.listTables(t.type, id).then(() => true, () => false);
  await waitUntil("the second instance to notice", isBack);
  assert.deepEqual((await second.listTables(t.type, id)).tables, []);
});

onEachEngine("without adminUrl there is one database, and no tenants", {
  only: ["libsql"],
}, async (t) => {
  const sqld = await (await serverModule(t.type)).start({ namespaces: false });
  t.defer(() => sqld.stop());
  const admin = new DatabaseClient((await t.serve({ adapters: [sqld.options] })).origin);
  for (const sql of NOTES) await admin.query(sql);
  assert.deepEqual((await admin.query("SELECT n FROM notes")).rows, [{ n: 7 }]);
  assert.deepEqual((await admin.listTenants()).tenants, ["default"]);
  await assert.rejects(admin.createTenant("acme"), { status: 400, message: /adminUrl/ });
});
