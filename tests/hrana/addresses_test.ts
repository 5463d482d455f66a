import assert from "node:assert/strict";
import { onEachEngine, onEachTransport, uniqueId } from "../support/harness.ts";
import { RawSocket } from "./raw_socket.ts";
import { assertRefused, failsWith, outcomes, rawValues, rowsOf, valueOf } from "./support.ts";

const SELECT_ONE = { requests: [{ type: "execute", stmt: { sql: "SELECT 1" } }] };

onEachEngine("the probes, version and health answer", async (t) => {
  for (const path of ["v2", "v3", "v3-protobuf", "health", "/v3"]) {
    const { status, text } = await t.request("GET", t.url + path);
    assert.deepEqual([path, status, text], [path, 200, ""]);
  }
  const version = await t.request("GET", `${t.url}version`);
  assert.equal(version.status, 200);
  assert.match(version.text, /^switchyard \d+\.\d+\.\d+/);
  assertRefused(await t.request("GET", `${t.url}v4`), 404, "ROUTE_NOT_FOUND");
  assertRefused(await t.request("GET", t.url), 400, "REQUEST_INVALID", /database URL/);
});

onEachEngine(
  "a pipeline is JSON whatever its Content-Type, after a doubled slash too",
  async (t) => {
    for (const path of ["v2/pipeline", "v3/pipeline", "/v2/pipeline", "/v3/pipeline"]) {
      const headers = { "content-type": "application/x-www-form-urlencoded" };
      const reply = await t.request("POST", t.url + path, SELECT_ONE, headers);
      assert.deepEqual(outcomes(reply), ["ok"]);
      assert.deepEqual(rawValues(reply.body.results[0].response.result), [["1"]]);
    }
  },
);

onEachEngine("a URL without its final slash is an error that names the slash", async (t) => {
  const table = uniqueId("stray");
  const client = t.client("http", { url: t.url.slice(0, -1) });
  await failsWith(
    client.execute(`CREATE TABLE ${table} (n INTEGER)`),
    "URL_MISSING_SLASH",
    /slash/,
  );
  for (const url of [t.url, t.urlOf("default")]) {
    await failsWith(t.client("http", { url }).execute(`SELECT * FROM ${table}`), "SQLITE_ERROR");
  }
});

onEachEngine("a tenant that does not exist is a 404, and is not made", async (t) => {
  const id = uniqueId();
  const url = t.urlOf(id);
  for (const path of ["v1/execute", "v2/pipeline", "v3/cursor", "v3-protobuf/pipeline"]) {
    assertRefused(await t.request("POST", url + path, SELECT_ONE), 404, "TENANT_NOT_FOUND");
  }
  await assert.rejects(RawSocket.open(t, ["hrana3"], { url }), /404/);
  assert.ok(!(await t.plugin.service.listTenants(t.type)).includes(id));
});

onEachEngine("headers name the tenant, and must agree with the URL", async (t) => {
  await t.db.execute("CREATE TABLE marker (n INTEGER)");
  const body = { requests: [{ type: "execute", stmt: { sql: "SELECT * FROM marker" } }] };
  for (const name of ["x-database-namespace", "x-namespace"]) {
    const headers = { "x-database-adapter": t.type, [name]: t.tenant };
    assert.deepEqual(outcomes(await t.request("POST", "/v2/pipeline", body, headers)), ["ok"]);
    const atRoot = await t.request("POST", `${t.urlOf("default")}v2/pipeline`, body, headers);
    assertRefused(atRoot, 400, "TARGET_CONFLICT");
  }
});

onEachTransport("tenants with nearly the same id are separate", async (t, _client, scheme) => {
  const stem = uniqueId();
  const long = stem.padEnd(47, "x");
  const ids = [`${stem}a-b`, `${stem}a_b`, `${long}a`, `${long}b`];
  const clients = [];
  for (const id of ids) {
    const client = t.client(scheme, { url: t.urlOf(await t.createTenant(id)) });
    await client.execute("CREATE TABLE owner (id TEXT)");
    await client.execute("INSERT INTO owner VALUES (?)", [id]);
    clients.push(client);
  }
  const owners = clients.map((client) => rowsOf(client.execute("SELECT id FROM owner")));
  assert.deepEqual(await Promise.all(owners), ids.map((id) => [[id]]));
  await t.plugin.service.deleteTenant(ids[0], t.type);
  assert.equal(await valueOf(clients[1].execute("SELECT id FROM owner")), ids[1]);
});

onEachEngine("an id with a capital letter is refused", async (t) => {
  await failsWith(t.createTenant("C2"), "TENANT_ID_INVALID");
  const shouted = t.client("http", { url: t.urlOf(t.tenant.toUpperCase()) });
  await failsWith(shouted.execute("SELECT 1"), "TENANT_ID_INVALID");
});
