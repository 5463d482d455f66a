// What a release has stored opens, whole, in this one.

import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ActionClient, DatabaseClient, databasePlugin } from "../../mod.ts";
import { ADMIN_KEY, GUARDED } from "../access/support.ts";
import { NOT_ON_MYSQLD, serverModule } from "../support/engines.ts";
import { onEachEngine } from "../support/harness.ts";
import { run } from "../support/servers/process.ts";
import { mysqlTool, SNAPSHOTS } from "./snapshots.ts";

const FIXTURES = fileURLToPath(new URL("./fixtures", import.meta.url));

/** An engine of its own, which holds the fixture. Gives the adapter's options. */
async function load(t, format) {
  const engine = t.type === "sqlite" ? null : await (await serverModule(t.type)).start();
  t.defer(() => engine?.stop());
  const adapter = engine?.options ?? { type: t.type, baseDir: await t.tempDir() };
  await SNAPSHOTS[t.type].load(adapter, join(FIXTURES, format, t.type));
  return adapter;
}

for (const { name: format } of Deno.readDirSync(FIXTURES)) {
  onEachEngine(
    `${format} opens with its tenants, tokens, apps and jobs`,
    NOT_ON_MYSQLD,
    async (t) => {
      const { origin, api } = await t.serve({
        ...GUARDED.options,
        adapters: [await load(t, format)],
        onEvent() {},
      });
      const tokens = JSON.parse(
        await Deno.readTextFile(join(FIXTURES, format, t.type, "tokens.json")),
      );
      const admin = new DatabaseClient(origin, ADMIN_KEY);
      const ask = async (token, tenant, sql) =>
        (await new DatabaseClient(origin, token).query(sql, t.type, tenant)).rows;
      assert.deepEqual((await admin.listTenants()).tenants, [
        "default",
        "acme",
        "first",
        "template",
      ]);

      await ask(tokens.rw, "acme", "INSERT INTO notes VALUES (2, 'new')");
      assert.deepEqual(await ask(tokens.ro, "acme", "SELECT body FROM notes ORDER BY id"), [
        { body: "Grüße" },
        { body: "new" },
      ]);
      await assert.rejects(ask(tokens.ro, "acme", "DELETE FROM notes"), { status: 400 });
      await assert.rejects(ask(tokens.revoked, "acme", "SELECT 1"), { status: 401 });
      await assert.rejects(ask(tokens.rw, "first", "SELECT 1"), { status: 403 });

      const call = (token, ...rest) =>
        new ActionClient(`${api}/db/${t.type}/acme/`, token).call(...rest);
      const orders = { table: "orders" };
      const insert = ["insert", { ...orders, values: { item: "jam" } }, {
        idempotencyKey: crypto.randomUUID(),
      }];
      await call(tokens.app, ...insert);
      await call(tokens.app, ...insert);
      const { data } = await call(tokens.app, "select", orders);
      assert.deepEqual(data.map(({ item }) => item).sort(), ["jam", "tea"]);
      await assert.rejects(call(tokens.banned, "select", orders), {
        code: "ERR_TOKEN_REVOKED_OR_BANNED",
      });

      assert.deepEqual(await admin.listJobs({ tenant: "first" }), {
        schema_version: 3,
        migrations: [
          { job_id: 3, status: "RunSuccess" },
          { job_id: 2, status: "DryRunFailure" },
          { job_id: 1, status: "RunSuccess" },
        ],
      });
      await admin.createTenant("second", t.type, { schema: "template" });
      const migration = "ALTER TABLE plans ADD COLUMN price INTEGER DEFAULT 0";
      assert.equal((await admin.runScript(migration, { tenant: "template" })).failure, null);
      for (const child of ["first", "second"]) {
        assert.deepEqual(await ask(ADMIN_KEY, child, "SELECT * FROM plans"), [
          { name: "free", seats: 5, price: 0 },
        ]);
      }
      await admin.deleteTenant("acme");
      await admin.createTenant("acme");
      assert.deepEqual((await admin.listTables(t.type, "acme")).tables, []);
    },
  );
}

async function setFormat(t, adapter, format) {
  if (t.type === "sqlite") {
    return await Deno.writeTextFile(join(adapter.baseDir, "_switchyard/format"), `${format}\n`);
  }
  if (t.type === "libsql") {
    const stmt = { sql: `PRAGMA user_version = ${format}` };
    const headers = { "x-namespace-bin": btoa("_switchyard").replaceAll("=", "") };
    return await t.request("POST", `${adapter.url}/v1/execute`, { stmt }, headers);
  }
  const sql = `UPDATE _switchyard.format SET version = ${format}`;
  await (t.type === "postgres"
    ? run("psql", [adapter.url, "-Xc", sql])
    : mysqlTool("mariadb", adapter.url, ["-e", sql]));
}

onEachEngine("records of a later format are refused, and left as they are", async (t) => {
  const adapter = await load(t, "format-1");
  async function listTenants() {
    const plugin = databasePlugin({ adapters: [adapter] });
    t.defer(() => plugin.close());
    await plugin.init();
    return await plugin.service.listTenants();
  }
  await setFormat(t, adapter, 2);
  await assert.rejects(listTenants(), { message: /format (version )?"?2.*upgrade/ });
  await setFormat(t, adapter, 1);
  assert.deepEqual(await listTenants(), ["default", "acme", "first", "template"]);
});
