import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { GUARDED, tokenFor } from "../access/support.ts";
import { failsWith } from "../hrana/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { dumpOf, makeFamily, spareId } from "./support.ts";

async function columnsOf(t, tenant) {
  return (await t.admin.getTableSchema("items", t.type, tenant)).columns.map(({ name }) => name)
    .join();
}

async function assertColumns(t, tenants, expected) {
  for (const tenant of tenants) assert.equal(await columnsOf(t, tenant), expected, tenant);
}

const ADD = (name) => `ALTER TABLE items ADD COLUMN ${name} INTEGER`;

onEachEngine("a statement, a batch or a script on the parent reaches every child", async (t) => {
  const { parent, children, open } = await makeFamily(t, 3);
  await open(children[0]).execute("INSERT INTO items VALUES (1, 10)");
  await open(parent).execute("INSERT INTO items VALUES (7, 70)");
  const results = await open(parent).batch([
    ADD("a"),
    { sql: "INSERT INTO items (id, a) VALUES (?, ?)", args: [100, 5] },
    "SELECT id FROM items ORDER BY id",
  ], "write");
  assert.deepEqual([results[1].rowsAffected, results[2].rows.map(({ id }) => id)], [1, [7, 100]]);
  await t.client("ws", { url: t.urlOf(parent) }).executeMultiple(
    `BEGIN; ${ADD("b")}; COMMIT; ${ADD("c")}`,
  );
  await t.admin.query(ADD("d"), t.type, parent);
  assert.equal(
    (await t.admin.runScript(`${ADD("e")}; SELECT 1`, { tenant: parent })).results[1].rowCount,
    1,
  );
  await (await t.plugin.service.getAdapter(t.type, parent)).batch([{ sql: ADD("f") }]);

  const late = (await t.admin.createTenant(spareId(t), t.type, { schema: parent })).id;
  await assertColumns(t, [parent, ...children, late], "id,code,a,b,c,d,e,f");
  const idsIn = async (id) =>
    (await open(id).execute("SELECT id FROM items ORDER BY id")).rows.map(({ id }) => id);
  assert.deepEqual(await Promise.all([children[0], children[1], late].map(idsIn)), [
    [1, 100],
    [100],
    [100],
  ]);

  const { schema_version, migrations } = await t.admin.listJobs({ tenant: late });
  assert.equal(schema_version, 6);
  assert.deepEqual(
    migrations,
    [6, 5, 4, 3, 2, 1].map((job_id) => ({ job_id, status: "RunSuccess" })),
  );
  assert.deepEqual(await t.admin.getJob(2, { tenant: parent }), {
    job_id: 2,
    status: "RunSuccess",
    error: null,
    progress: children.map((namespace) => ({ namespace, status: "Success", error: null })),
  });
  const details = await t.admin.getTenant(late);
  assert.deepEqual({ ...details, sizeBytes: details.sizeBytes > 0 }, {
    id: late,
    type: t.type,
    url: t.urlOf(late),
    sizeBytes: true,
    tableCount: 1,
    schemaVersion: 6,
    sharedSchema: false,
    schema: parent,
  });
  assert.doesNotMatch(await dumpOf(t, late), /_sys_/);
});

onEachEngine("a change cannot reach one member alone", GUARDED, async (t) => {
  const { parent, children: [child], open } = await makeFamily(t, 1);
  await failsWith(open(child).execute(ADD("a")), "SCHEMA_SHARED", new RegExp(parent));
  await failsWith(open(child).executeMultiple("DROP TABLE items"), "SCHEMA_SHARED");
  await failsWith(
    t.admin.startJob(ADD("a"), { tenant: child }),
    "SCHEMA_SHARED",
    new RegExp(parent),
  );
  for (const first of [[], ["SELECT 1"]]) {
    const tx = await open(parent).transaction("write");
    for (const sql of first) await tx.execute(sql);
    await failsWith(tx.execute(ADD("a")), "SCHEMA_SHARED", /whole/);
    tx.close();
  }
  const authToken = await tokenFor(t, "ro", { tenant: parent });
  await assert.rejects(t.client("http", { url: t.urlOf(parent), authToken }).execute(ADD("a")));
  await failsWith(new DatabaseClient(t.origin, authToken).startJob(ADD("a"), {}), "FORBIDDEN");
  await assertColumns(t, [parent, child], "id,code");

  await failsWith(t.admin.deleteTenant(parent), "TENANT_CONFLICT", new RegExp(child));
  await t.admin.createTenant(child, t.type, { schema: parent });
  await failsWith(t.admin.createTenant(t.tenant, t.type, { schema: parent }), "TENANT_CONFLICT");
  await failsWith(
    t.admin.createTenant(spareId(t), t.type, { schema: child }),
    "REQUEST_INVALID",
    /sharedSchema/,
  );
  assert.equal(
    (await t.request("GET", `${t.url}v1/jobs`, undefined, {
      authorization: "Bearer the-admin-key",
    })).status,
    404,
  );
  await failsWith(t.admin.getJob(9, { tenant: parent }), "JOB_NOT_FOUND");

  await t.admin.deleteTenant(child);
  await t.admin.deleteTenant(parent);
  await t.admin.createTenant(child);
  await open(child).execute("CREATE TABLE own (id INTEGER)");
});

onEachEngine("a job that fails its dry run changes nothing", async (t) => {
  const { parent, children, open } = await makeFamily(t, 2);
  await failsWith(
    open(parent).batch([ADD("a"), "ALTER TABLE absent ADD COLUMN a INTEGER"], "write"),
    "SQLITE_ERROR",
    /Job 2 changed nothing: Statement 2 of 2/,
  );
  await assertColumns(t, [parent, ...children], "id,code");
  assert.equal((await t.admin.getJob(2, { tenant: parent })).status, "DryRunFailure");
  await open(parent).execute(ADD("b"));
  await failsWith(t.admin.retryJob(2, { tenant: parent }), "JOB_CONFLICT", /job 3/);
  const late = (await t.admin.createTenant(spareId(t), t.type, { schema: parent })).id;
  await assertColumns(t, [parent, ...children, late], "id,code,b");
});

onEachEngine("one child's data stops a job, and a retry goes on", async (t) => {
  const { parent, children, open } = await makeFamily(t, 3);
  const [good, bad] = children;
  await open(bad).execute("INSERT INTO items VALUES (1, 424242), (2, 424242)");
  const sql = `${
    ADD("a")
  }; INSERT INTO items (id) VALUES (100); CREATE UNIQUE INDEX one_code ON items (code)`;
  const { job_id } = await t.admin.startJob(sql, { tenant: parent });
  const job = await t.admin.waitForJob(job_id, { tenant: parent });
  const statuses = job.progress.map(({ status }) => status);
  assert.match(job.error, new RegExp(`${bad}.*Statement 3 of 3`));
  if (t.type === "mysql") {
    // A scratch copy has no rows, and DDL cannot be undone.
    assert.deepEqual([job.status, statuses], ["RunFailure", ["Success", "Failure", "Success"]]);
    assert.match(job.progress[1].error, /2 of 3 statements applied/);
    await failsWith(
      open(parent).execute(ADD("b")),
      "JOB_CONFLICT",
      /Job 2 is not applied everywhere/,
    );
  } else {
    assert.deepEqual([job.status, statuses], ["DryRunFailure", [
      "DryRunSuccess",
      "DryRunFailure",
      "DryRunSuccess",
    ]]);
    await assertColumns(t, [parent, ...children], "id,code");
  }
  const seenByOther = await t.admin.getJob(job_id, { tenant: good });
  assert.deepEqual(seenByOther.progress.map(({ namespace }) => namespace), [good]);
  assert.doesNotMatch(JSON.stringify(seenByOther), new RegExp(`${bad}|424242`));

  await open(bad).execute("DELETE FROM items WHERE id = 2");
  await t.admin.retryJob(job_id, { tenant: parent });
  assert.equal((await t.admin.waitForJob(job_id, { tenant: parent })).status, "RunSuccess");
  await assertColumns(t, [parent, ...children], "id,code,a");
  await failsWith(t.admin.retryJob(job_id, { tenant: parent }), "JOB_CONFLICT", /not failed/);
});

onEachEngine("a failure at the commit is retried on that child alone", {
  only: ["sqlite", "libsql"],
}, async (t) => {
  const { parent, children: [good, bad], open } = await makeFamily(t, 2);
  await open(bad).execute("INSERT INTO items VALUES (1, 5)");
  const sql = `CREATE TABLE uses (item REFERENCES items DEFERRABLE INITIALLY DEFERRED);
    INSERT INTO uses SELECT code FROM items`;
  await failsWith(open(parent).executeMultiple(sql), "SQLITE_CONSTRAINT", /Job 2 failed/);
  const versions = () =>
    Promise.all([good, bad].map(async (id) => (await t.admin.getTenant(id)).schemaVersion));
  assert.deepEqual(await versions(), [2, 1]);
  await open(bad).execute("UPDATE items SET code = 1");
  await t.admin.retryJob(2, { tenant: parent });
  assert.equal((await t.admin.waitForJob(2, { tenant: parent })).status, "RunSuccess");
  assert.deepEqual(await versions(), [2, 2]);
});

onEachEngine("migrate() rebuilds a table and keeps its children's rows", {
  only: ["sqlite", "libsql"],
}, async (t) => {
  const { parent, children: [child], open } = await makeFamily(t, 1);
  await open(parent).execute("CREATE TABLE uses (item REFERENCES items ON DELETE CASCADE)");
  await open(child).executeMultiple("INSERT INTO items VALUES (1, 1); INSERT INTO uses VALUES (1)");
  await open(parent).migrate([
    "CREATE TABLE next (id INTEGER PRIMARY KEY)",
    "INSERT INTO next SELECT id FROM items",
    "DROP TABLE items",
    "ALTER TABLE next RENAME TO items",
  ]);
  assert.equal((await open(child).execute("SELECT * FROM uses")).rows.length, 1);
});

onEachEngine(
  "two instances share the jobs, and run each once",
  { adapter: { maxConnections: 2 } },
  async (t) => {
    const { parent, children, open } = await makeFamily(t, 4);
    const admins = [t.admin, new DatabaseClient((await t.serve(t.options)).origin)];
    const late = spareId(t);
    const [, ...jobs] = await Promise.all([
      admins[1].createTenant(late, t.type, { schema: parent }),
      ...[0, 1, 2, 3].map((n) =>
        admins[n % 2].startJob(
          `${ADD(`c${n}`)}; INSERT INTO items (id) SELECT count(*) FROM items`,
          { tenant: parent },
        )
      ),
    ]);
    assert.deepEqual(jobs.map(({ job_id }) => job_id).sort(), [2, 3, 4, 5]);
    for (const [at, { job_id }] of jobs.entries()) {
      assert.equal((await admins[(at + 1) % 2].waitForJob(job_id, { tenant: parent })).error, null);
    }
    for (const id of [parent, ...children, late]) {
      assert.equal((await open(id).execute("SELECT * FROM items")).rows.length, 4);
      assert.equal(await columnsOf(t, id), await columnsOf(t, parent));
    }
  },
);
