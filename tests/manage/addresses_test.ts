import assert from "node:assert/strict";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { assertErrorReply, okBody } from "../support/replies.ts";
import { runAll } from "./calls.ts";

const WHOSE = "SELECT id FROM owner";
const PIPELINE = { baton: null, requests: [{ type: "execute", stmt: { sql: WHOSE } }] };
const BY_HOST = { options: { hostSuffix: "db.example.test" } };

/** Gives the fixture's tenant and a second one a table that says whose it is. */
async function markTwoTenants(t) {
  const other = await t.createTenant();
  for (const id of [t.tenant, other]) {
    const db = await t.db.getTenant(id);
    await runAll(db, "CREATE TABLE owner (id TEXT)", `INSERT INTO owner VALUES ('${id}')`);
  }
  return other;
}

function ownerIn(reply) {
  const body = okBody(reply);
  return body.rows?.[0].id ?? body.results[0].response.result.rows[0][0].value;
}

/** In process, since no resolver knows the name. */
async function postToHost(t, host, path, body, headers = {}) {
  const init = { method: "POST", body: JSON.stringify(body), headers };
  const response = await t.plugin.fetch(new Request(`http://${host}/database/api${path}`, init));
  return { status: response.status, body: await response.json() };
}

onEachEngine("the path, the query string, the body or a header names the tenant", async (t) => {
  for (const id of [t.tenant, await markTwoTenants(t)]) {
    const all = { "x-database-adapter": t.type, "x-database-namespace": id, "x-namespace": id };
    for (
      const call of [
        ["POST", `${t.urlOf(id)}v2/pipeline`, PIPELINE],
        ["POST", `${t.urlOf(id)}/v3/pipeline`, PIPELINE],
        ["POST", `${t.urlOf(id)}v2/pipeline`, PIPELINE, all],
        ["POST", "/v2/pipeline", PIPELINE, { "x-database-namespace": id }],
        ["POST", "/v3/pipeline", PIPELINE, { "x-namespace": id }],
        ["POST", "/query", { sql: WHOSE, tenant: id }],
        ["POST", `/query?tenant=${id}`, { sql: WHOSE }],
        ["POST", "/query", { sql: WHOSE, type: null, tenant: null }, all],
        ["GET", "/tables/owner/rows", undefined, all],
      ]
    ) assert.equal(ownerIn(await t.request(...call)), id);
  }
});

onEachEngine("sources that disagree are refused", async (t) => {
  const other = await markTwoTenants(t);
  const otherType = t.type === "mysql" ? "postgres" : "mysql";
  for (
    const call of [
      ["POST", `${t.url}v2/pipeline`, PIPELINE, { "x-database-namespace": other }],
      ["POST", `${t.url}v2/pipeline`, PIPELINE, { "x-namespace": "default" }],
      ["POST", `${t.url}v2/pipeline`, PIPELINE, { "x-database-adapter": otherType }],
      ["POST", "/v2/pipeline", PIPELINE, {
        "x-database-namespace": other,
        "x-namespace": t.tenant,
      }],
      ["POST", `/query?tenant=${other}`, { sql: WHOSE, tenant: t.tenant }],
      ["POST", "/query", { sql: WHOSE, tenant: t.tenant }, { "x-namespace": other }],
      ["GET", `/tables?tenant=${t.tenant}`, undefined, { "x-namespace": other }],
      ["POST", `/tenants?type=${otherType}`, { id: uniqueId(), type: t.type }],
      ["DELETE", `/tenants/${other}?type=${t.type}`, undefined, {
        "x-database-adapter": otherType,
      }],
    ]
  ) assertErrorReply(await t.request(...call), 400, "TARGET_CONFLICT", /must agree/);
});

onEachEngine("an empty tenant name never stands for the root", async (t) => {
  for (
    const call of [
      ["GET", "/tables?tenant="],
      ["POST", "/query", { sql: "SELECT 1", tenant: "" }],
      ["POST", "/v2/pipeline", PIPELINE, { "x-database-namespace": "" }],
    ]
  ) assertErrorReply(await t.request(...call), 400, "TENANT_ID_INVALID");
});

onEachEngine("a host name below hostSuffix names the tenant", BY_HOST, async (t) => {
  const other = await markTwoTenants(t);
  const own = `${t.tenant}.db.example.test`;
  for (const host of [own, `${own}:8443`, `${own}.`, own.toUpperCase()]) {
    assert.equal(ownerIn(await postToHost(t, host, "/v2/pipeline", PIPELINE)), t.tenant);
  }
  assert.equal(ownerIn(await postToHost(t, own, "/query", { sql: WHOSE })), t.tenant);
  for (const host of ["db.example.test", `${t.tenant}.xdb.example.test`]) {
    assert.equal(
      ownerIn(await postToHost(t, host, "/query", { sql: WHOSE, tenant: other })),
      other,
    );
  }
  const conflicts = [
    await postToHost(t, own, "/v2/pipeline", PIPELINE, { "x-namespace": other }),
    await postToHost(t, own, `/db/${t.type}/${other}/v2/pipeline`, PIPELINE),
  ];
  for (const reply of conflicts) assertErrorReply(reply, 400, "TARGET_CONFLICT");
  const absent = await postToHost(t, `${uniqueId()}.db.example.test`, "/v2/pipeline", PIPELINE);
  assertErrorReply(absent, 404, "TENANT_NOT_FOUND");
});

onEachEngine("with no target a client reaches the default adapter's root", async (t) => {
  const name = uniqueId("root_");
  await t.client("http", { url: `${t.api}/` }).execute(`CREATE TABLE ${name} (n INTEGER)`);
  const root = t.plugin.service.getRootAdapter();
  t.defer(() => root.execute(`DROP TABLE ${name}`));
  await t.client("ws", { url: `${t.api}/` }).execute(`INSERT INTO ${name} VALUES (1)`);
  await t.client("http", { url: t.urlOf("default") }).execute(`INSERT INTO ${name} VALUES (1)`);
  assert.deepEqual(await root.execute(`SELECT n FROM ${name}`), [{ n: 1 }, { n: 1 }]);
});

onEachEngine("a URL without its final slash is an error that says so", async (t) => {
  const name = uniqueId("stray_");
  for (const url of [t.url.slice(0, -1), t.api]) {
    await assert.rejects(
      t.client("http", { url }).execute(`CREATE TABLE ${name} (n INT)`),
      /slash/,
    );
  }
  const { tables } = await t.admin.listTables();
  assert.ok(tables.every((table) => table.name !== name));
});
