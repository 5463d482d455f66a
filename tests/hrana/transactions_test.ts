import assert from "node:assert/strict";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import {
  assertWaiting,
  CLOSE,
  createItems,
  failsWith,
  insertItem,
  onEachStreamTransport,
  PATIENT,
  runAll,
  storedIds,
  urlOnAnotherInstance,
  valueOf,
} from "./support.ts";

const COUNT = "SELECT count(*) FROM items";

for (const mode of ["write", "deferred"]) {
  onEachTransport(`a ${mode} batch is all or nothing`, async (t, client) => {
    await createItems(t);
    const results = await client.batch([insertItem(1), insertItem(2), COUNT], mode);
    assert.equal(await valueOf(results[2]), 2);
    const failing = client.batch([3, 1, 4].map(insertItem), mode);
    assert.equal((await failsWith(failing, "SQLITE_CONSTRAINT")).statementIndex, 1);
    assert.deepEqual(await storedIds(t), [1, 2]);
  });

  onEachTransport(
    `a ${mode} transaction is unseen until it commits`,
    PATIENT,
    async (t, client) => {
      await createItems(t);
      const kept = await client.transaction(mode);
      await kept.execute(insertItem(1));
      await kept.executeMultiple(`${insertItem(2)}; ${insertItem(3)}`);
      assert.equal(await valueOf(kept.execute(COUNT)), 3);
      assert.deepEqual(await storedIds(t), []);
      await kept.commit();

      const undone = await client.transaction(mode);
      await undone.batch([insertItem(4), "DELETE FROM items WHERE id = 1"]);
      await undone.rollback();
      assert.deepEqual(await storedIds(t), [1, 2, 3]);
    },
  );
}

onEachTransport("read mode reads, and refuses writes", PATIENT, async (t, client) => {
  await createItems(t, 1);
  assert.equal(await valueOf((await client.batch([COUNT], "read"))[0]), 1);
  await failsWith(client.batch([COUNT, insertItem(2)], "read"), "SQLITE_READONLY");
  const reading = await client.transaction("read");
  for (const write of [insertItem(2), "DELETE FROM items", "DROP TABLE items"]) {
    await failsWith(reading.execute(write), "SQLITE_READONLY");
  }
  assert.equal(await valueOf(reading.execute(COUNT)), 1);
  await reading.commit();
  await client.execute(insertItem(3));
  assert.deepEqual(await storedIds(t), [1, 3]);
});

onEachStreamTransport("each way to begin and end works", PATIENT, async (t, client) => {
  await createItems(t);
  const stream = client.openStream();
  const forms = [
    ["BEGIN", "COMMIT"],
    ["begin transaction", "end"],
    ["BEGIN DEFERRED", "END TRANSACTION"],
    ["BEGIN IMMEDIATE TRANSACTION", "COMMIT TRANSACTION"],
    ["BEGIN EXCLUSIVE", "COMMIT;"],
    ["BEGIN IMMEDIATE", "ROLLBACK TRANSACTION"],
  ];
  for (const [at, [begin, end]] of forms.entries()) {
    await stream.run(begin);
    assert.equal(await stream.getAutocommit(), false, begin);
    await stream.run(insertItem(at + 1));
    await stream.run(end);
    assert.equal(await stream.getAutocommit(), true, end);
  }
  assert.deepEqual(await storedIds(t), [1, 2, 3, 4, 5]);
});

onEachStreamTransport("a BEGIN or COMMIT out of place fails", PATIENT, async (t, client) => {
  await createItems(t);
  const stream = client.openStream();
  await failsWith(stream.run("COMMIT"), "SQLITE_ERROR", /no transaction/);
  await failsWith(stream.run("ROLLBACK"), "SQLITE_ERROR", /no transaction/);
  await runAll(stream, "BEGIN", insertItem(1));
  await failsWith(stream.run("BEGIN"), "SQLITE_ERROR", /within a transaction/);
  await stream.run("ROLLBACK");
  assert.deepEqual(await storedIds(t), []);
});

onEachStreamTransport(
  "savepoints nest, and one can begin a transaction",
  PATIENT,
  async (t, client) => {
    await createItems(t);
    const stream = client.openStream();
    await runAll(stream, "BEGIN", insertItem(1), "SAVEPOINT a", insertItem(2), "SAVEPOINT b");
    await runAll(stream, insertItem(3), "RELEASE b", "ROLLBACK TO a", insertItem(4));
    await failsWith(stream.run("ROLLBACK TO SAVEPOINT b"), "SQLITE_ERROR");
    await runAll(stream, "RELEASE SAVEPOINT a", "COMMIT");

    await runAll(stream, "SAVEPOINT outermost", insertItem(5));
    assert.deepEqual([await stream.getAutocommit(), await storedIds(t)], [false, [1, 4]]);
    await stream.run("RELEASE outermost");
    assert.deepEqual([await stream.getAutocommit(), await storedIds(t)], [true, [1, 4, 5]]);
  },
);

onEachTransport("a failed statement is undone alone", PATIENT, async (t, client) => {
  await createItems(t);
  const transaction = await client.transaction("deferred");
  await transaction.execute(insertItem(1));
  await failsWith(
    transaction.execute("INSERT INTO items (id) VALUES (2), (1)"),
    "SQLITE_CONSTRAINT",
  );
  await failsWith(transaction.execute("SELECT * FROM nowhere"), "SQLITE_ERROR");
  await failsWith(transaction.execute("SELEKT"), "SQLITE_ERROR");
  await transaction.execute(insertItem(3));
  await transaction.commit();
  assert.deepEqual(await storedIds(t), [1, 3]);
});

onEachStreamTransport("a batch gets no transaction that it did not ask for", async (t, client) => {
  await createItems(t);
  const batch = client.openStream().batch();
  const steps = Promise.allSettled([1, 1, 2].map((id) => batch.step().run(insertItem(id))));
  await batch.execute();
  assert.deepEqual((await steps).map(({ status }) => status), [
    "fulfilled",
    "rejected",
    "fulfilled",
  ]);
  assert.deepEqual(await storedIds(t), [1, 2]);
});

onEachTransport("a writer waits for the lock, and readers go on", PATIENT, async (t, client) => {
  await createItems(t);
  const holder = await client.transaction("write");
  await holder.execute(insertItem(1));
  const waiter = client.batch([COUNT, insertItem(2)], "write");
  const plain = client.execute(insertItem(3));
  await assertWaiting(waiter);
  assert.equal(await valueOf(client.execute(`${COUNT} WHERE id = 1`)), 0);
  await holder.commit();
  assert.ok(await valueOf((await waiter)[0]) >= 1);
  await plain;
  assert.deepEqual(await storedIds(t), [1, 2, 3]);
});

onEachEngine("one tenant's write lock does not hold up another", PATIENT, async (t) => {
  const holder = await t.client().transaction("write");
  await holder.execute("SELECT 1");
  const other = t.client("http", { url: t.urlOf(await t.createTenant()) });
  assert.equal(await valueOf((await other.batch(["SELECT 2"], "write"))[0]), 2);
  await holder.commit();
});

async function countTo(t, total, clients) {
  await t.db.execute("CREATE TABLE counter (n INTEGER)");
  await t.db.execute("INSERT INTO counter VALUES (0)");
  await Promise.all(Array.from({ length: total }, async (_, at) => {
    const transaction = await clients[at % clients.length].transaction("write");
    const seen = await valueOf(transaction.execute("SELECT n FROM counter"));
    await transaction.execute({ sql: "UPDATE counter SET n = ?", args: [seen + 1] });
    await transaction.commit();
  }));
  return await valueOf(clients[0].execute("SELECT n FROM counter"));
}

onEachTransport("twenty write transactions at once lose no update", PATIENT, async (t, client) => {
  assert.equal(await countTo(t, 20, [client]), 20);
});

onEachEngine("write transactions on two instances lose no update", PATIENT, async (t) => {
  const second = t.client("http", { url: await urlOnAnotherInstance(t) });
  assert.equal(await countTo(t, 10, [t.client(), second]), 10);
});

onEachEngine("a transaction begun in one HTTP request commits in the next", PATIENT, async (t) => {
  await createItems(t);
  const holder = await t.client().transaction("write");
  await holder.execute(COUNT);
  // The wait makes the server watch this request for a disconnection, which a reply is not.
  const opening = t.pipeline(["BEGIN IMMEDIATE", insertItem(1)]);
  await assertWaiting(opening);
  await holder.commit();
  const { body } = await t.pipeline(["COMMIT", CLOSE], (await opening).body.baton);
  assert.deepEqual([body.baton, body.results.map(({ type }) => type)], [null, ["ok", "ok"]]);
  assert.deepEqual(await storedIds(t), [1]);
});
