import assert from "node:assert/strict";
import { BatchCond, Stmt } from "@libsql/hrana-client";
import { onEachEngine } from "../support/harness.ts";
import {
  createItems,
  failsWith,
  insertItem,
  onEachEncoding,
  outcomes,
  PATIENT,
  rowsOf,
  storedIds,
  valueOf,
} from "./support.ts";

onEachEncoding("each kind of value goes in and comes out", async (t, client) => {
  const stream = client.openStream();
  stream.intMode = "bigint";
  await stream.run(
    `CREATE TABLE kinds (a BIGINT, b ${t.sql.float}, c TEXT, d ${t.sql.blob}, e TEXT)`,
  );
  const values = [-(2n ** 63n), -0.1, "é🚂", Uint8Array.of(0, 255).buffer, null];
  await stream.run(["INSERT INTO kinds VALUES (?, ?, ?, ?, ?)", values]);
  const named = new Stmt("SELECT * FROM kinds WHERE c = :c").bindName("c", "é🚂");
  assert.deepEqual(await rowsOf(stream.query(named)), [values]);
  await failsWith(stream.run("SELECT * FROM nowhere"), "SQLITE_ERROR", /nowhere/);
});

onEachEncoding("every condition decides its step, in a batch and a cursor", async (_t, client) => {
  const { ok, error, not, and, or, isAutocommit } = BatchCond;
  for (const useCursor of [false, true]) {
    const batch = client.openStream().batch(useCursor);
    const [good, bad, skipped] = [batch.step(), batch.step(), batch.step()];
    good.run("SELECT 1");
    const failure = failsWith(bad.run("SELEKT"), "SQLITE_ERROR");
    skipped.condition(error(good)).run("SELECT 1");
    const runsIf = (condition) => batch.step().condition(condition).run("SELECT 1").then(Boolean);
    const holding = [
      ok(good),
      error(bad),
      not(ok(skipped)),
      and(batch, []),
      and(batch, [ok(good), error(bad)]),
      or(batch, [ok(bad), not(error(good))]),
      isAutocommit(batch),
    ].map(runsIf);
    batch.step().run("BEGIN");
    const failing = [
      ok(bad),
      ok(skipped),
      error(skipped),
      or(batch, []),
      and(batch, [ok(good), ok(bad)]),
      or(batch, [ok(bad), error(good)]),
      isAutocommit(batch),
    ].map(runsIf);
    batch.step().run("COMMIT");
    await batch.execute();
    await failure;
    assert.deepEqual(await Promise.all(holding), Array(7).fill(true));
    assert.deepEqual(await Promise.all(failing), Array(7).fill(false));
  }
});

onEachEncoding("describe tells of a statement without running it", PATIENT, async (t, client) => {
  await createItems(t);
  const stream = client.openStream();
  const read = await stream.describe("SELECT id, name AS label FROM items WHERE id IN (?, :b, ?3)");
  assert.deepEqual(read.paramNames, [undefined, ":b", "?3"]);
  assert.deepEqual(read.columns.map(({ name }) => name), ["id", "label"]);
  assert.match(read.columns[0].decltype, /INT/i);
  assert.deepEqual([read.isReadonly, read.isExplain], [true, false]);
  assert.equal((await stream.describe("EXPLAIN SELECT * FROM items")).isExplain, true);

  await stream.run("BEGIN");
  const write = await stream.describe(insertItem(1));
  assert.deepEqual([write.isReadonly, write.columns, write.paramNames], [false, [], []]);
  await failsWith(stream.describe("SELECT * FROM nowhere"), "SQLITE_ERROR", /nowhere/);
  await stream.run(insertItem(2));
  assert.equal(await stream.getAutocommit(), false);
  await stream.run("COMMIT");
  assert.equal(await stream.getAutocommit(), true);
  assert.deepEqual(await storedIds(t), [2]);
});

onEachEncoding("stored SQL serves every kind of request", async (t, client, scheme) => {
  await createItems(t);
  const stream = client.openStream();
  const owner = scheme === "http" ? stream : client;
  const count = owner.storeSql("SELECT count(*) AS n FROM items WHERE id > ?");
  const script = owner.storeSql(`${insertItem(1)}; ${insertItem(2)}`);
  await stream.sequence(script);
  script.close();
  assert.equal(await valueOf(stream.query([count, [0]])), 2);
  assert.equal((await stream.describe(count)).columns[0].name, "n");
  for (const useCursor of [false, true]) {
    const batch = stream.batch(useCursor);
    const counted = batch.step().query([count, [1]]);
    await batch.execute();
    assert.equal(await valueOf(counted), 1);
  }
});

onEachEngine("over HTTP, stored SQL is one stream's, and bounded", async (t) => {
  const store = (id) => ({ type: "store_sql", sql_id: id, sql: "SELECT 1" });
  const [use, forget] = [{ type: "execute", stmt: { sql_id: 1 } }, {
    type: "close_sql",
    sql_id: 1,
  }];
  const first = await t.pipeline([store(1), store(1)]);
  assert.deepEqual(outcomes(first), ["ok", "PROTOCOL_ERROR"]);
  assert.deepEqual(outcomes(await t.pipeline([use])), ["SQL_NOT_FOUND"]);
  const second = await t.pipeline([use, forget, forget, use], first.body.baton);
  assert.deepEqual(outcomes(second), ["ok", "ok", "ok", "SQL_NOT_FOUND"]);
  const flood = await t.pipeline(Array.from({ length: 1001 }, (_, id) => store(id)));
  assert.deepEqual(outcomes(flood).slice(-2), ["ok", "SQL_STORE_FULL"]);
});

onEachEngine("a result has every field, and no rows unless they are wanted", async (t) => {
  await createItems(t);
  const unwanted = { type: "execute", stmt: { sql: "SELECT id FROM items", want_rows: false } };
  const { body } = await t.pipeline([
    "INSERT INTO items (name) VALUES ('a'), ('b')",
    "SELECT id FROM items",
    unwanted,
  ]);
  const [write, read, quiet] = body.results.map(({ response }) => response.result);
  assert.deepEqual([write.affected_row_count, write.last_insert_rowid], [2, "2"]);
  assert.ok(write.rows_written >= 2 && read.rows_read >= 2);
  assert.deepEqual([read.affected_row_count, read.rows_written], [0, 0]);
  assert.equal(typeof read.query_duration_ms, "number");
  if (t.type === "libsql") assert.match(write.replication_index, /^\d+$/);
  else assert.equal(write.replication_index, null);
  assert.deepEqual([quiet.cols, quiet.rows, read.rows.length], [read.cols, [], 2]);
});
