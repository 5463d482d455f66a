import assert from "node:assert/strict";
import { connect } from "@tursodatabase/serverless";
import { createClient } from "@tursodatabase/serverless/compat";
import { onEachEngine } from "../support/harness.ts";
import { createItems, failsWith, insertItem, PATIENT, rowsOf, storedIds } from "./support.ts";

function closedAtEnd(t, client) {
  t.defer(() => client.close());
  return client;
}

onEachEngine("the serverless driver prepares, runs and iterates", async (t) => {
  const db = closedAtEnd(t, connect({ url: t.url }));
  await db.exec(`CREATE TABLE items (id ${t.sql.id}, name TEXT); CREATE TABLE spare (n INTEGER)`);
  const insert = await db.prepare("INSERT INTO items (name) VALUES (?)");
  await insert.run(["coal"]);
  assert.deepEqual(await insert.run(["ore"]), { changes: 1, lastInsertRowid: 2 });

  const select = await db.prepare("SELECT id, name FROM items WHERE id >= :least ORDER BY id");
  assert.deepEqual([insert.reader, select.reader], [false, true]);
  assert.deepEqual(select.columns().map(({ name }) => name), ["id", "name"]);
  assert.deepEqual((await select.all({ least: 1 })).map(({ name }) => name), ["coal", "ore"]);
  assert.equal((await select.get({ least: 2 })).name, "ore");
  const series = await Array.fromAsync(db.iterate(t.sql.series(3000)), ({ i }) => i);
  assert.deepEqual(series, Array.from({ length: 3000 }, (_, at) => at + 1));
  await failsWith(db.all("SELECT * FROM nowhere"), "SQLITE_ERROR", /nowhere/);
});

onEachEngine("the serverless driver's batches and transactions are atomic", PATIENT, async (t) => {
  await createItems(t);
  const db = closedAtEnd(t, connect({ url: t.url }));
  await db.batch([1, 2].map(insertItem), "write");
  await failsWith(db.batch([3, 1].map(insertItem), "write"), "SQLITE_CONSTRAINT");
  const insertAll = db.transactionAsync(async (transaction, ...ids) => {
    for (const id of ids) await transaction.run("INSERT INTO items (id) VALUES (?)", id);
  });
  await insertAll(4, 5);
  await failsWith(insertAll(6, 1), "SQLITE_CONSTRAINT");

  await db.run("BEGIN");
  await db.run(insertItem(7));
  assert.equal(db.inTransaction, true);
  await db.run("ROLLBACK");
  assert.equal(db.inTransaction, false);
  assert.deepEqual(await storedIds(t), [1, 2, 4, 5]);
});

onEachEngine("the serverless driver's compatibility layer works", PATIENT, async (t) => {
  await createItems(t);
  const client = closedAtEnd(t, createClient({ url: t.url }));
  const inserted = await client.execute({
    sql: "INSERT INTO items (name) VALUES (?)",
    args: ["coal"],
  });
  assert.deepEqual([inserted.rowsAffected, inserted.lastInsertRowid], [1, 1n]);
  assert.deepEqual(await rowsOf(client.execute("SELECT * FROM items")), [[1, "coal"]]);
  await client.executeMultiple([2, 3].map(insertItem).join(";"));
  await failsWith(client.batch([4, 1].map(insertItem), "write"), "SQLITE_CONSTRAINT");
  for (const [id, ending] of [[5, "commit"], [6, "rollback"]]) {
    const transaction = await client.transaction("write");
    await transaction.execute(insertItem(id));
    await transaction[ending]();
  }
  assert.deepEqual(await storedIds(t), [1, 2, 3, 5]);
});
