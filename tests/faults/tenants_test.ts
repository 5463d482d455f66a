import assert from "node:assert/strict";
import { join } from "node:path";
import { uniqueId } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";
import { assertBooksBalance, statementsOf } from "./bank.ts";
import { onEachRig } from "./on_each_rig.ts";
import { Workload } from "./workload.ts";

const TRANSFER = { id: 1, payer: 0, payee: 1, amount: 10, outcome: "acknowledged" };
const MAX_STEPS = 60;

async function isListed(rig, tenant) {
  return (await rig.admin.listTenants()).tenants.includes(tenant);
}

async function assertAbsent(rig, tenant) {
  assert.equal(await isListed(rig, tenant), false);
  await assert.rejects(rig.admin.query("SELECT 1", rig.type, tenant), { code: "TENANT_NOT_FOUND" });
}

async function assertEmptyAndUsable(rig, tenant) {
  assert.equal(await isListed(rig, tenant), true);
  assert.deepEqual((await rig.admin.listTables(rig.type, tenant)).tables, []);
  await rig.admin.query("CREATE TABLE accounts (id INTEGER)", rig.type, tenant);
}

/** Gives a check that the engine's schemas, logins or files are the same again as they are now. */
async function noteBelongings(rig) {
  // The first tenant makes Switchyard set up its own records.
  await rig.admin.deleteTenant(await rig.createBank());
  const list = () => rig.view.belongings?.(rig.options);
  const before = await list();
  return async () => assert.deepEqual(await list(), before);
}

/** Resolves at the `count`th reply from the engine, or on SQLite the `count`th file made or removed. */
async function untilStep(rig, count, cleanups) {
  if (rig.engine) {
    cleanups.defer(() => rig.back.disarm());
    return await rig.back.freezeAtReply(count);
  }
  for await (const { kind } of cleanups.use(Deno.watchFs(rig.options.baseDir))) {
    if ((kind === "create" || kind === "remove") && --count === 0) return;
  }
}

/** Kills the server at that step of `call`, and starts another. False if the call has fewer steps. */
async function crashDuring(rig, step, call) {
  using cleanups = new DisposableStack();
  const reached = untilStep(rig, step, cleanups).then(() => true);
  const calling = call().then(() => false);
  // On SQLite nothing holds the server back, so even the first step may be seen too late.
  if (!await Promise.race([reached, calling]) && step > 1) return false;
  await rig.server.kill();
  await calling.catch(() => {});
  rig.back.cut();
  await rig.startServer();
  return true;
}

/** Calls `attempt(1)`, `attempt(2)` and so on, for as long as it says that there was a crash. */
async function atEachStep(attempt) {
  for (let step = 1; await attempt(step); step++) assert.ok(step < MAX_STEPS, "It has no end");
}

onEachRig("a tenant deleted under load is gone, and its neighbour loses nothing", async (rig) => {
  const neighbour = await rig.createBank();
  await using bystanders = new Workload(rig.urlOf(neighbour), 1);
  const tenant = await rig.createBank();
  await using doomed = new Workload(rig.urlOf(tenant), 2);
  await doomed.progress();

  await doomed.midTransfer(() => rig.admin.deleteTenant(tenant));
  const sentBefore = doomed.transfers.size;
  await waitUntil("more transfers to be tried", () => doomed.transfers.size > sentBefore + 20);
  await doomed.stop();
  const late = [...doomed.transfers.values()].slice(sentBefore);
  assert.deepEqual(late.filter(({ error }) => !error), []);
  await assertAbsent(rig, tenant);

  await bystanders.progress();
  await bystanders.stop();
  await rig.withClient(neighbour, (client) => assertBooksBalance(client, bystanders.transfers));
  await rig.assertNothingHeld(neighbour);
  await rig.admin.createTenant(tenant);
  await assertEmptyAndUsable(rig, tenant);
  await rig.assertCleanExit();
});

onEachRig("a crash at any step of creating a tenant leaves it whole or absent", async (rig) => {
  const assertNothingLeft = await noteBelongings(rig);
  await atEachStep(async (step) => {
    const tenant = uniqueId();
    await assertAbsent(rig, tenant);
    const hasCrashed = await crashDuring(rig, step, () => rig.admin.createTenant(tenant));
    if (await isListed(rig, tenant)) await rig.admin.query("SELECT 1", rig.type, tenant);
    else await assertAbsent(rig, tenant);

    await rig.admin.createTenant(tenant);
    await assertEmptyAndUsable(rig, tenant);
    await rig.admin.deleteTenant(tenant);
    await assertNothingLeft();
    return hasCrashed;
  });
});

for (const isRepeated of [true, false]) {
  const sequel = isRepeated ? "deleting it again finishes that" : "one made in its place is empty";
  onEachRig(
    `a crash at any step of deleting a tenant leaves it whole or absent, and ${sequel}`,
    async (rig) => {
      const assertNothingLeft = await noteBelongings(rig);
      await atEachStep(async (step) => {
        const tenant = await rig.createBank();
        await rig.withClient(tenant, (client) => client.batch(statementsOf(TRANSFER), "write"));
        const hasCrashed = await crashDuring(rig, step, () => rig.admin.deleteTenant(tenant));
        const isWhole = await isListed(rig, tenant);
        if (isWhole) {
          const transfers = new Map([[TRANSFER.id, TRANSFER]]);
          await rig.withClient(tenant, (client) => assertBooksBalance(client, transfers));
        } else await assertAbsent(rig, tenant);

        if (isWhole || isRepeated) {
          await rig.admin.deleteTenant(tenant);
          await assertAbsent(rig, tenant);
          await assertNothingLeft();
        }
        await rig.admin.createTenant(tenant);
        await assertEmptyAndUsable(rig, tenant);
        await rig.admin.deleteTenant(tenant);
        await assertNothingLeft();
        return hasCrashed;
      });
    },
  );
}

// A kill rarely falls between two removals of files, so this state is made by hand.
onEachRig("the log of a half-deleted tenant never reaches the next one", {
  only: ["sqlite"],
}, async (rig) => {
  const tenant = await rig.createBank();
  await rig.server.kill();
  const file = join(rig.options.baseDir, `${tenant}.db`);
  await Deno.remove(file);
  assert.ok((await Deno.stat(`${file}-wal`)).size > 0);
  await rig.startServer();

  await assertAbsent(rig, tenant);
  await rig.admin.createTenant(tenant);
  await assertEmptyAndUsable(rig, tenant);
});
