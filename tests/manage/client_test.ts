import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";

onEachEngine("the client reaches every management route", async (t) => {
  const { type } = t;
  const client = new DatabaseClient(`${t.origin}/`);
  assert.deepEqual(await client.getAdapters(), { adapters: [type], default: type });
  assert.deepEqual(await client.health(), { status: "healthy", adapters: { [type]: "healthy" } });
  assert.deepEqual(await client.health(type), { status: "healthy", type });
  assert.deepEqual((await client.query("SELECT 1 AS n")).rows, [{ n: 1 }]);

  const tenant = uniqueId();
  const table = "stops/a?b";
  assert.deepEqual(await client.createTenant(tenant, type), { ok: true, id: tenant, type });
  assert.ok((await client.listTenants(type)).tenants.includes(tenant));
  await client.query(`CREATE TABLE "${table}" (id BIGINT PRIMARY KEY, name TEXT)`, type, tenant);
  const args = [2n ** 63n - 1n, "a & b", 1, "c & d", 2, "e & f", 3, "other"];
  const insert = `INSERT INTO "${table}" VALUES (?, ?), (?, ?), (?, ?), (?, ?)`;
  assert.equal((await client.query(insert, type, tenant, args)).rowsAffected, 4);

  const tables = [{ name: table, type: "table" }];
  assert.deepEqual(await client.listTables(type, tenant), { tables, type });
  const { columns } = await client.getTableSchema(table, type, tenant);
  assert.deepEqual(columns.map(({ name }) => name), ["id", "name"]);
  const options = { type, tenant, search: " & ", sort: "name", desc: true, limit: 1, offset: 2 };
  assert.deepEqual(await client.getTableRows(table, options), {
    table,
    rows: [{ id: "9223372036854775807", name: "a & b" }],
    total: 3,
    limit: 1,
    offset: 2,
  });
  assert.deepEqual(await client.deleteTenant(tenant, type), { ok: true });
  assert.ok(!(await client.listTenants()).tenants.includes(tenant));
});

onEachEngine("the client throws an error status, with its code and cause", async (t) => {
  const { admin, type, tenant } = t;
  const error = (status, code, message) => ({ name: "DatabaseError", status, code, message });
  await assert.rejects(admin.createTenant("No"), error(400, "TENANT_ID_INVALID", /1 to 48/));
  await assert.rejects(
    admin.deleteTenant(`${tenant}?`),
    error(400, "TENANT_ID_INVALID", /1 to 48/),
  );
  await assert.rejects(
    admin.getTableRows("gone", { tenant }),
    error(404, "TABLE_NOT_FOUND", /gone/),
  );
  await assert.rejects(admin.query("SELEC", type, tenant), error(400, "SQLITE_ERROR", /syntax/i));
  await assert.rejects(admin.health("oracle"), error(500, "ADAPTER_NOT_CONFIGURED", /oracle/));
});

onEachEngine("the client follows a server with another base", async (t) => {
  for (const base of ["/internal/sql", "/"]) {
    const { origin } = await t.serve({ ...t.options, base });
    assert.equal((await new DatabaseClient(origin, { base }).getAdapters()).default, t.type);
    await assert.rejects(new DatabaseClient(origin).getAdapters(), { status: 404 });
  }
});

Deno.test("the client sends its token, and reports a proxy's error page by status", async () => {
  const seen = [];
  await using proxy = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    seen.push(request.headers.get("authorization"));
    return new Response("<h1>Bad gateway</h1>", { status: 502 });
  });
  for (const options of [{ token: "one" }, "two", undefined]) {
    const client = new DatabaseClient(`http://127.0.0.1:${proxy.addr.port}`, options);
    await assert.rejects(client.health(), { status: 502, message: /502/ });
  }
  assert.deepEqual(seen, ["Bearer one", "Bearer two", null]);
});
