import assert from "node:assert/strict";
import { waitUntil } from "../support/servers/process.ts";
import { onEachRig } from "./on_each_rig.ts";

const CHILDREN = 200;

onEachRig("a migration that is killed halfway finishes, once on each child", async (rig) => {
  const parent = { tenant: "parent" };
  await rig.admin.createTenant("parent", rig.type, { sharedSchema: true });
  await rig.admin.query("CREATE TABLE runs (n INTEGER)", rig.type, "parent");
  const children = Array.from({ length: CHILDREN }, (_, at) => `child-${at}`);
  for (const id of children) await rig.admin.createTenant(id, rig.type, { schema: "parent" });

  const sql =
    "INSERT INTO runs VALUES (1); ALTER TABLE runs ADD COLUMN a INTEGER; CREATE INDEX by_a ON runs (a); INSERT INTO runs VALUES (2, 2)";
  const { job_id } = await rig.admin.startJob(sql, parent);
  // Asking a child shows progress sooner than the job's stored state does.
  const versionOf = async (id) => (await rig.admin.getTenant(id)).schemaVersion;
  const sorted = children.toSorted();
  let job;
  await waitUntil("the job to be under way", async () => {
    job = await rig.admin.getJob(job_id, parent);
    return job.error !== null || await versionOf(sorted[40]) === job_id;
  }, 120_000);
  assert.equal(job.error, null);
  await rig.server.kill();
  await rig.startServer();
  assert.equal(await versionOf(sorted.at(-1)), 1);
  // No one asks about the job, so it is the start that takes it up.
  await waitUntil("the last child", async () => await versionOf(sorted.at(-1)) === job_id, 120_000);

  const { status, error, progress } = await rig.admin.waitForJob(job_id, parent);
  assert.deepEqual([status, error], ["RunSuccess", null]);
  assert.equal(progress.filter(({ status }) => status === "Success").length, CHILDREN);
  for (const id of ["parent", ...children]) {
    const { rows } = await rig.admin.query("SELECT * FROM runs ORDER BY n", rig.type, id);
    assert.deepEqual(rows, [{ n: 1, a: null }, { n: 2, a: 2 }], id);
  }
  await rig.assertCleanExit();
});

onEachRig("a restore that is killed leaves no tenant, and can be repeated", async (rig) => {
  const start = "CREATE TABLE notes (n INTEGER); INSERT INTO notes VALUES (1);";
  const slow = start + "INSERT INTO notes VALUES (2);".repeat(500_000);
  const restoring = rig.admin.restore("half", slow).catch(() => "killed");
  await waitUntil("the restore to run", async () => {
    const reply = await rig.admin.getTenant("half").catch((error) => error);
    return /has not ended/.test(reply.message);
  });
  await rig.server.kill();
  assert.equal(await restoring, "killed");
  await rig.startServer();
  assert.ok(!(await rig.admin.listTenants()).tenants.includes("half"));
  await assert.rejects(rig.admin.query("SELECT 1", rig.type, "half"), { code: "TENANT_NOT_FOUND" });
  await rig.admin.restore("half", start);
  assert.deepEqual((await rig.admin.query("SELECT * FROM notes", rig.type, "half")).rows, [{
    n: 1,
  }]);
  await rig.assertCleanExit();
});
