import assert from "node:assert/strict";
import { onEachEngine, onEachTransport, uniqueId } from "../support/harness.ts";
import { assertErrorReply, assertReply, okBody } from "../support/replies.ts";
import { listTables, runAll } from "./calls.ts";

const ID_ERROR = "Missing or invalid tenant id";

async function listTenants(t) {
  return okBody(await t.request("GET", "/tenants")).tenants;
}

onEachEngine("a tenant is created, listed and deleted, with or without a type", async (t) => {
  for (const [fields, search] of [[{}, ""], [{ type: t.type }, `?type=${t.type}`]]) {
    const id = uniqueId("harbour-");
    const created = await t.request("POST", "/tenants", { id, ...fields });
    assertReply(created, 201, { ok: true, id, type: t.type });
    const listing = okBody(await t.request("GET", `/tenants${search}`));
    assert.deepEqual(Object.keys(listing), ["tenants", "type"]);
    assert.equal(listing.type, t.type);
    assert.ok(listing.tenants.includes(id));
    assertReply(await t.request("DELETE", `/tenants/${id}${search}`), 200, { ok: true });
    assert.ok(!(await listTenants(t)).includes(id));
  }
});

onEachEngine("the root is listed first and once, and then the tenants by name", async (t) => {
  const early = await t.createTenant(uniqueId("0"));
  const [first, ...rest] = await listTenants(t);
  assert.equal(first, "default");
  assert.ok(!rest.includes("default"));
  assert.deepEqual(rest, rest.toSorted());
  assert.deepEqual(rest.filter((id) => id === early || id === t.tenant), [early, t.tenant]);
});

onEachEngine("the root can be neither created nor deleted", async (t) => {
  const replies = [
    await t.request("POST", "/tenants", { id: "default" }),
    await t.request("POST", "/tenants", { id: "default", adopt: true }),
    await t.request("DELETE", "/tenants/default"),
  ];
  for (const reply of replies) assertErrorReply(reply, 400, "TENANT_ID_INVALID", /root/);
  okBody(await t.request("POST", "/query", { sql: "SELECT 1" }));
});

onEachEngine("an id that breaks the rule is refused with the rule", async (t) => {
  const reserved = ["public", "mysql", "sys", "information_schema", "performance_schema", "pg_x"];
  const misshapen = ["C2", "-a", "_a", "a b", "a.b", "a/b", "../a", "a\n", "a\0", "é", 'a";--'];
  const texts = [...reserved, ...misshapen, "x".repeat(49)];
  const replies = [await t.request("POST", "/tenants")];
  for (const id of [...texts, "", undefined, null, 7, true, ["a"], { id: "a" }]) {
    replies.push(await t.request("POST", "/tenants", { id }));
  }
  for (const id of texts) {
    replies.push(await t.request("DELETE", `/tenants/${encodeURIComponent(id)}`));
    replies.push(await t.request("GET", `/tables?tenant=${encodeURIComponent(id)}`));
  }
  for (const reply of replies) {
    assertErrorReply(reply, 400, "TENANT_ID_INVALID", /1 to 48 of a-z/);
    assert.equal(reply.body.error, ID_ERROR);
  }
});

onEachEngine("a body of the wrong shape is refused with the cause", async (t) => {
  for (
    const [body, cause] of [
      ['{"id":', /not valid JSON/],
      ["null", /must be a JSON object/],
      ['"acme"', /must be a JSON object/],
      ['["acme"]', /must be a JSON object/],
      [{ id: uniqueId(), type: 3 }, /type must be text/],
      [{ id: uniqueId(), adopt: "yes" }, /adopt must be true or false/],
    ]
  ) assertErrorReply(await t.request("POST", "/tenants", body), 400, "REQUEST_INVALID", cause);
});

onEachEngine("ids that look alike are separate tenants", async (t) => {
  const stem = uniqueId("7");
  const long = stem.padEnd(47, "x");
  const ids = [`${stem}a-b`, `${stem}a_b`, `${stem}axb`, `${long}a`, `${long}b`];
  const databases = [];
  for (const id of ids) {
    const db = await t.db.getTenant(await t.createTenant(id));
    await runAll(db, "CREATE TABLE owner (id TEXT)", `INSERT INTO owner VALUES ('${id}')`);
    databases.push(db);
  }
  await t.admin.deleteTenant(ids[1]);
  await t.admin.deleteTenant(ids[4]);
  for (const at of [0, 2, 3]) {
    assert.deepEqual(await databases[at].execute("SELECT id FROM owner"), [{ id: ids[at] }]);
  }
  const listed = (await listTenants(t)).filter((id) => id.startsWith(stem));
  assert.deepEqual(listed, [ids[0], ids[2], ids[3]]);
});

onEachEngine("creating a tenant that exists changes nothing", async (t) => {
  await runAll(t.db, "CREATE TABLE kept (n INTEGER)", "INSERT INTO kept VALUES (4)");
  for (const adopt of [undefined, true]) {
    const reply = await t.request("POST", "/tenants", { id: t.tenant, adopt });
    assertReply(reply, 201, { ok: true, id: t.tenant, type: t.type });
  }
  assert.deepEqual(await t.db.execute("SELECT n FROM kept"), [{ n: 4 }]);
});

onEachEngine("deleting a tenant that does not exist succeeds", async (t) => {
  assertReply(await t.request("DELETE", `/tenants/${uniqueId()}`), 200, { ok: true });
});

onEachEngine("two instances may create, and then delete, one tenant at once", async (t) => {
  const other = await t.serve(t.options);
  const id = uniqueId();
  const statuses = async (method, path, body) => {
    const apis = [t.api, other.api, t.api, other.api];
    const replies = await Promise.all(apis.map((api) => t.request(method, api + path, body)));
    return replies.map((reply) => reply.body.ok ? reply.status : reply.text);
  };
  assert.deepEqual(await statuses("POST", "/tenants", { id }), [201, 201, 201, 201]);
  assert.deepEqual((await listTenants(t)).filter((listed) => listed === id), [id]);
  for (const api of [t.api, other.api]) {
    okBody(await t.request("GET", `${api}/tables?tenant=${id}`));
  }
  assert.deepEqual(await statuses("DELETE", `/tenants/${id}`), [200, 200, 200, 200]);
  assert.ok(!(await listTenants(t)).includes(id));
});

onEachEngine("a tenant created again is empty", async (t) => {
  await runAll(t.db, "CREATE TABLE old (n INTEGER)", "INSERT INTO old VALUES (1)");
  await t.admin.deleteTenant(t.tenant);
  await t.admin.createTenant(t.tenant);
  assert.deepEqual(okBody(await listTables(t)).tables, []);
  await t.db.execute("CREATE TABLE old (n INTEGER)");
  assert.deepEqual(await t.db.execute("SELECT n FROM old"), []);
});

onEachTransport("deleting a tenant ends its open transaction", async (t, client) => {
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  const transaction = await client.transaction("write");
  await transaction.execute("INSERT INTO entries VALUES (1)");
  await t.admin.deleteTenant(t.tenant);
  await t.admin.createTenant(t.tenant);
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  await assert.rejects(transaction.execute("INSERT INTO entries VALUES (2)"));
  await assert.rejects(transaction.commit());
  assert.deepEqual(await t.db.execute("SELECT n FROM entries"), []);
});

onEachEngine("deleting a tenant stops its running statement", async (t) => {
  const { promise: hasBegun, resolve } = Promise.withResolvers();
  const running = t.db.transaction((tx) => {
    resolve();
    return tx.execute(t.sql.endless);
  });
  const stopped = assert.rejects(running, { code: "TENANT_NOT_FOUND" });
  await hasBegun;
  assertReply(await t.request("DELETE", `/tenants/${t.tenant}`), 200, { ok: true });
  await stopped;
});

onEachEngine("a tenant that does not exist is a 404 everywhere, and is not created", async (t) => {
  const id = uniqueId();
  const pipeline = { baton: null, requests: [{ type: "execute", stmt: { sql: "SELECT 1" } }] };
  for (
    const call of [
      ["GET", `/tables?tenant=${id}`],
      ["GET", `/tables/any/schema?tenant=${id}`],
      ["GET", `/tables/any/rows?tenant=${id}`],
      ["POST", "/query", { sql: "CREATE TABLE stray (n INTEGER)", tenant: id }],
      ["POST", "/pipeline", pipeline, { "x-database-namespace": id }],
      ["POST", `${t.urlOf(id)}v2/pipeline`, pipeline],
      ["POST", `${t.urlOf(id)}v1/execute`, { stmt: { sql: "SELECT 1" } }],
      ["POST", `${t.urlOf(id)}v3/cursor`, { baton: null, batch: { steps: [] } }],
      ["GET", `${t.urlOf(id)}health`],
    ]
  ) assertErrorReply(await t.request(...call), 404, "TENANT_NOT_FOUND", new RegExp(id));
  assert.ok(!(await listTenants(t)).includes(id));
});
