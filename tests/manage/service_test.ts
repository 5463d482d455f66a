import assert from "node:assert/strict";
import { DatabaseError } from "../../mod.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";

const createLedger = (t) => t.db.execute("CREATE TABLE ledger (n INTEGER PRIMARY KEY)");
const insert = (n) => ({ sql: "INSERT INTO ledger VALUES (?)", args: [n] });
const entries = async (db) =>
  (await db.execute("SELECT n FROM ledger ORDER BY n")).map(({ n }) => n);

onEachEngine("the service names its adapters, and gives the root or a tenant", async (t) => {
  const { service } = t.plugin;
  assert.deepEqual([service.getDefaultType(), service.getAvailableTypes()], [t.type, [t.type]]);
  for (
    const [db, tenantId] of [
      [service.getRootAdapter(), null],
      [service.getRootAdapter(t.type), null],
      [await service.getAdapter(), null],
      [await service.getAdapter(t.type, "default"), null],
      [await service.getAdapter(undefined, t.tenant), t.tenant],
      [await service.getRootAdapter().getTenant(t.tenant), t.tenant],
    ]
  ) {
    assert.deepEqual([db.type, db.tenantId], [t.type, tenantId]);
    assert.deepEqual(await db.execute("SELECT 1 AS n"), [{ n: 1 }]);
  }
  const refusal = { code: "ADAPTER_NOT_CONFIGURED" };
  assert.throws(() => service.getRootAdapter("oracle"), refusal);
  await assert.rejects(service.getAdapter("oracle"), refusal);
  await assert.rejects(service.getAdapter(t.type, uniqueId()), { code: "TENANT_NOT_FOUND" });
  await assert.rejects(service.getAdapter(t.type, ""), { code: "TENANT_ID_INVALID" });
});

onEachEngine("the service and an adapter both manage tenants", async (t) => {
  for (const manager of [t.plugin.service, t.db]) {
    const id = uniqueId();
    await manager.createTenant(id);
    const listed = await manager.listTenants();
    assert.ok(listed[0] === "default" && listed.includes(id));
    const db = await t.db.getTenant(id);
    await manager.deleteTenant(id);
    assert.ok(!(await manager.listTenants()).includes(id));
    await assert.rejects(db.execute("SELECT 1"), { code: "TENANT_NOT_FOUND" });
    await assert.rejects(manager.createTenant("Not Valid"), { code: "TENANT_ID_INVALID" });
    await assert.rejects(manager.deleteTenant("default"), { code: "TENANT_ID_INVALID" });
  }
});

onEachEngine("execute takes and gives JavaScript's values without loss", async (t) => {
  await t.db.execute(`CREATE TABLE v (i BIGINT, f ${t.sql.float}, s TEXT, b ${t.sql.blob})`);
  const rows = [
    { i: -(2n ** 63n), f: -0.1, s: "", b: new Uint8Array() },
    { i: 0, f: null, s: null, b: null },
    { i: 2 ** 53 - 1, f: 2, s: "駅 '?' \\ 🚂", b: new Uint8Array([0, 255, 128]) },
    { i: 2n ** 53n + 1n, f: 1e300, s: "007", b: new TextEncoder().encode("text") },
  ];
  for (const row of rows) {
    assert.deepEqual(
      await t.db.execute("INSERT INTO v VALUES (?, ?, ?, ?)", Object.values(row)),
      [],
    );
  }
  assert.deepEqual(await t.db.execute("SELECT * FROM v ORDER BY i"), rows);
  assert.deepEqual(await t.db.executeOne("SELECT * FROM v ORDER BY i"), rows[0]);
  assert.equal(await t.db.executeOne("SELECT * FROM v WHERE i = ?", [5]), null);
});

onEachEngine("a failure is a DatabaseError with a code", async (t) => {
  await assert.rejects(t.db.execute("SELECT * FROM absent"), DatabaseError);
  await assert.rejects(t.db.execute("BEGIN"), { code: "TRANSACTION_OPEN" });
  for (const args of [[], [undefined], [{}], "1"]) {
    await assert.rejects(t.db.executeOne("SELECT ?", args), { code: "ARGS_INVALID" });
  }
});

onEachEngine("a batch is all or nothing", async (t) => {
  await createLedger(t);
  await t.db.batch([]);
  assert.equal(await t.db.batch([insert(1), { sql: "INSERT INTO ledger VALUES (2)" }]), undefined);
  await assert.rejects(t.db.batch([insert(3), insert(1), insert(4)]), {
    code: "SQLITE_CONSTRAINT",
  });
  await assert.rejects(t.db.batch([insert(5), { sql: "COMMIT" }]), { code: "SQLITE_MISUSE" });
  assert.deepEqual(await entries(t.db), [1, 2]);
});

onEachEngine("a transaction is unseen until it commits, and gives its result", async (t) => {
  await createLedger(t);
  const result = await t.db.transaction(async (tx) => {
    await tx.execute("INSERT INTO ledger VALUES (?)", [1]);
    assert.deepEqual(await entries(t.db), []);
    assert.equal(await tx.executeOne("SELECT n FROM ledger WHERE n = 2"), null);
    return tx.executeOne("SELECT n FROM ledger");
  });
  assert.deepEqual([result, await entries(t.db)], [{ n: 1 }, [1]]);
});

onEachEngine("a throw rolls a transaction back, and reaches the caller as it is", async (t) => {
  await createLedger(t);
  const mistake = new RangeError("changed my mind");
  let escaped;
  const failing = t.db.transaction(async (tx) => {
    await (escaped = tx).execute("INSERT INTO ledger VALUES (1)");
    throw mistake;
  });
  await assert.rejects(failing, (error) => error === mistake);
  await assert.rejects(escaped.execute("INSERT INTO ledger VALUES (2)"), { code: "STREAM_CLOSED" });
  assert.deepEqual(await entries(t.db), []);
});

onEachEngine("a transaction goes on after a failure that it catches", async (t) => {
  await createLedger(t);
  await t.db.transaction(async (tx) => {
    const add = (n) => tx.execute("INSERT INTO ledger VALUES (?)", [n]);
    await add(1);
    await assert.rejects(add(1), { code: "SQLITE_CONSTRAINT" });
    await Promise.all([add(2), add(3)]);
  });
  assert.deepEqual(await entries(t.db), [1, 2, 3]);
});

onEachEngine("transactions that read and then write lose no update", async (t) => {
  await createLedger(t);
  await t.db.batch([insert(0)]);
  await Promise.all(Array.from({ length: 20 }, () =>
    t.db.transaction(async (tx) => {
      const { n } = await tx.executeOne("SELECT n FROM ledger");
      await tx.execute("UPDATE ledger SET n = ?", [n + 1]);
    })));
  assert.deepEqual(await entries(t.db), [20]);
});

onEachEngine("a transaction that has timed out never reports a commit", async (t) => {
  await createLedger(t);
  const { plugin } = await t.serve({ ...t.options, limits: { transactionIdleMs: 300 } });
  const db = await plugin.service.getAdapter(t.type, t.tenant);
  const idling = db.transaction(async (tx) => {
    await tx.execute("INSERT INTO ledger VALUES (1)");
    // This waits for the write lock, and so for the time-out.
    await db.batch([]).catch(() => {});
  });
  await assert.rejects(idling, { code: "TRANSACTION_TIMEOUT" });
  assert.deepEqual(await entries(t.db), []);
});

onEachEngine("closing one adapter leaves its database in service", async (t) => {
  await createLedger(t);
  assert.ok(t.db.getRawClient());
  await t.db.close();
  await t.client().execute(insert(1));
  assert.deepEqual(await entries(t.db), [1]);
});
