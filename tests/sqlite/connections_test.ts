// What a pooled connection remembers must never show.

import assert from "node:assert/strict";
import { okBody } from "../support/replies.ts";
import { onSqlite } from "./sqlite_only.ts";

/** The tenant through a second plugin, and so through other connections. */
async function otherInstance(t) {
  return (await t.serve(t.options)).plugin.service.getAdapter("sqlite", t.tenant);
}

async function resultsOf(t, requests, baton = null) {
  const body = okBody(await t.pipeline(requests, baton));
  return { baton: body.baton, results: body.results.map(({ response }) => response.result) };
}

onSqlite("a cached statement follows a change that another connection made", async (t) => {
  const other = await otherInstance(t);
  const read = () => t.db.execute("SELECT * FROM notes");
  const insert = () => t.db.execute("INSERT INTO notes VALUES (3, 4)");
  await t.db.execute("CREATE TABLE notes AS SELECT 1 AS a");
  assert.deepEqual(await read(), [{ a: 1 }]);
  await other.execute("ALTER TABLE notes RENAME COLUMN a TO b");
  assert.deepEqual(await read(), [{ b: 1 }]);
  await other.execute("ALTER TABLE notes ADD COLUMN c DEFAULT 2");
  await insert();
  assert.deepEqual(await read(), [{ b: 1, c: 2 }, { b: 3, c: 4 }]);
  await other.execute("DROP TABLE notes");
  await assert.rejects(read(), { message: /no such table/ });
  await assert.rejects(insert(), { message: /no such table/ });
  await other.execute("CREATE VIEW notes AS SELECT 'again' AS d");
  assert.deepEqual(await read(), [{ d: "again" }]);
});

onSqlite("describe and EXPLAIN follow a change that another connection made", async (t) => {
  const other = await otherInstance(t);
  const columns = async () => {
    const { results } = await resultsOf(t, [{ type: "describe", sql: "SELECT * FROM notes" }]);
    return results[0].cols.map(({ name, decltype }) => `${name} ${decltype}`);
  };
  const plan = () => t.db.executeOne("EXPLAIN QUERY PLAN SELECT a FROM notes WHERE a = 'x'");
  await t.db.execute("CREATE TABLE notes (a TEXT)");
  assert.deepEqual(await columns(), ["a TEXT"]);
  await other.execute("ALTER TABLE notes ADD COLUMN b REAL");
  assert.deepEqual(await columns(), ["a TEXT", "b REAL"]);
  assert.match((await plan()).detail, /SCAN/);
  await other.execute("CREATE INDEX by_a ON notes (a)");
  assert.match((await plan()).detail, /by_a/);
});

const ONE_CONNECTION = { adapter: { maxConnections: 1 } };

onSqlite("changes() and total_changes() count the stream's own work", ONE_CONNECTION, async (t) => {
  const counters = "SELECT changes(), total_changes(), last_insert_rowid()";
  const lastRow = ({ results }) => results.at(-1).rows[0].map(({ value }) => Number(value));
  await t.db.execute("CREATE TABLE notes (n)");
  const first = await resultsOf(t, [
    "INSERT INTO notes VALUES (1), (2), (3)",
    "UPDATE notes SET n = 0 WHERE n > 1",
    counters,
  ]);
  assert.deepEqual(lastRow(first), [2, 5, 3]);
  assert.deepEqual(lastRow(await resultsOf(t, [counters])), [0, 0, 0]);
  await t.db.execute("INSERT INTO notes SELECT n FROM notes");
  const resumed = await resultsOf(t, [counters], first.baton);
  assert.deepEqual(lastRow(resumed), [2, 5, 3]);
  const logged = await resultsOf(
    t,
    ["INSERT INTO notes VALUES (changes()) RETURNING n"],
    resumed.baton,
  );
  assert.deepEqual(lastRow(logged), [2]);
});

onSqlite("more statements than are cached all run, again and again", ONE_CONNECTION, async (t) => {
  for (let n = 0; n < 600; n++) {
    assert.deepEqual(await t.db.executeOne(`SELECT ${n % 300} + ? AS n`, [n]), { n: n % 300 + n });
  }
});
