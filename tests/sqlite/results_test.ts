// A read starts on the event loop, and moves to a thread and then a worker as it grows.

import assert from "node:assert/strict";
import { onSqlite, valueOf } from "./sqlite_only.ts";

/** Reads as it comes, then in each of the ways that must stay off the event loop. */
async function assertEveryWay(t, sql, args, expected) {
  const tooLongToCache = `SELECT * /*${" ".repeat(20_000)}*/ FROM (${sql})`;
  for (const text of [sql, sql, sql, tooLongToCache]) {
    assert.deepEqual(await t.db.execute(text, args), expected, sql);
  }
  assert.deepEqual(await t.db.transaction((tx) => tx.execute(sql, args)), expected, sql);
}

const VALUES = [null, 0, -(2n ** 63n), 2n ** 63n - 1n, 0.1, -Infinity, "", "a\0b", "\uFEFF駅🚂"]
  .concat([new Uint8Array(), new Uint8Array([0, 255])]);

onSqlite("every kind of value is the same in a short result and a long one", async (t) => {
  await t.db.execute("CREATE TABLE kinds (id INTEGER PRIMARY KEY, v)");
  const sql = "INSERT INTO kinds VALUES (?, ?)";
  await t.db.batch([...VALUES.entries()].map((args) => ({ sql, args })));
  const read = `SELECT i, (SELECT v FROM kinds WHERE id = i % ${VALUES.length}) AS v`;
  for (const length of [1, 4, 5, 12, 20_000]) {
    const expected = Array.from({ length }, (_, at) => at + 1)
      .map((i) => ({ i, v: VALUES[i % VALUES.length] }));
    await assertEveryWay(t, `${read} FROM (${t.sql.series(length)})`, [], expected);
  }
});

onSqlite("a large value is whole, whether bound, stored or computed", async (t) => {
  await t.db.execute("CREATE TABLE texts (id INTEGER PRIMARY KEY, body)");
  for (const size of [32_767, 32_768, 32_769, 1_000_000]) {
    const text = "x".repeat(size);
    await t.db.execute("INSERT INTO texts VALUES (?, ?)", [size, text]);
    for (
      const [expression, v] of [
        ["body", text],
        ["CAST(body AS BLOB)", new TextEncoder().encode(text)],
        ["upper(body || body)", "X".repeat(2 * size)],
        ["printf('%.*c', id, 'x')", text],
        ["length(json_array(body))", size + 4],
        ["length(quote(body))", size + 2],
        ["length(hex(body))", 2 * size],
      ]
    ) await assertEveryWay(t, `SELECT ${expression} AS v FROM texts WHERE id = ?`, [size], [{ v }]);
    await assertEveryWay(t, "SELECT ? AS v", [text], [{ v: text }]);
  }
});

onSqlite("a function that builds a large value from small ones is not cut short", async (t) => {
  const rows = `FROM (${t.sql.series(40)})`;
  const piece = "x".repeat(1000);
  for (
    const [sql, n] of [
      [`SELECT length(group_concat(?, '')) AS n ${rows}`, 40_000],
      [`SELECT length(json_group_array(?)) AS n ${rows}`, 40 * 1003 + 1],
    ]
  ) await assertEveryWay(t, sql, [piece], [{ n }]);
  const years = "SELECT length(strftime(?, '2031-01-01')) AS n";
  await assertEveryWay(t, years, ["%Y".repeat(10_000)], [{ n: 40_000 }]);
});

onSqlite("LIKE takes short and long patterns alike", async (t) => {
  for (const length of [10, 64, 65, 5000]) {
    const args = ["a".repeat(length), `%${"A".repeat(length - 1)}`];
    await assertEveryWay(t, "SELECT ? LIKE ? AS found", args, [{ found: 1 }]);
  }
});

onSqlite("full-text search works, and its inner tables are not listed", async (t) => {
  await t.db.execute("CREATE VIRTUAL TABLE docs USING fts5(body)");
  await t.db.execute(`INSERT INTO docs SELECT 'wagon ' || (i % 100) FROM (${t.sql.series(3000)})`);
  const search = "SELECT rowid AS id FROM docs(?) ORDER BY rowid";
  const ids = (length, step) => Array.from({ length }, (_, at) => ({ id: (at + 1) * step }));
  await assertEveryWay(t, search, ["0"], ids(30, 100));
  await assertEveryWay(t, search, ["wag*"], ids(3000, 1));
  await t.db.transaction(async (tx) => {
    await tx.execute("INSERT INTO docs VALUES ('tender')");
    assert.deepEqual(await tx.execute(search, ["tender"]), [{ id: 3001 }]);
  });
  const { tables } = await t.admin.listTables("sqlite", t.tenant);
  assert.deepEqual(tables, [{ name: "docs", type: "table" }]);
  const { rows } = await t.admin.getTableRows("docs", { tenant: t.tenant, search: "tender" });
  assert.deepEqual(rows, [{ body: "tender" }]);
});

onSqlite("an error in the middle of a result is reported, however late it comes", async (t) => {
  for (const row of [1, 3, 15_000]) {
    const sql = `SELECT json(iif(i = ?, '{', '1')) FROM (${t.sql.series(20_000)})`;
    await assert.rejects(t.db.execute(sql, [row]), { code: "SQLITE_ERROR", message: /JSON/ });
  }
});

const SMALL = { limits: { responseBytes: 10_000 } };
onSqlite("an INSERT whose RETURNING is too large writes nothing", SMALL, async (t) => {
  await t.db.execute("CREATE TABLE notes (body)");
  for (const [count, size] of [[5000, 10], [1, 20_000], [3, 4000], [6, 1900], [40, 300]]) {
    const sql = `INSERT INTO notes SELECT zeroblob(${size}) FROM (${
      t.sql.series(count)
    }) RETURNING *`;
    await assert.rejects(t.db.execute(sql), { code: "RESPONSE_TOO_LARGE" });
    assert.equal(await valueOf(t.db, "SELECT count(*) FROM notes"), 0, `${count} rows`);
  }
});

onSqlite("a RETURNING that a worker finds too large writes nothing", SMALL, async (t) => {
  await t.db.execute("CREATE TABLE notes (body)");
  const sql = `INSERT INTO notes SELECT zeroblob(100) FROM (${t.sql.series(400)}) RETURNING *`;
  const longRead = { type: "execute", stmt: { sql: t.sql.series(100_000), want_rows: false } };
  for (let round = 0; round < 3; round++) {
    await t.pipeline([longRead]);
    await assert.rejects(t.db.execute(sql), { code: "RESPONSE_TOO_LARGE" });
    assert.equal(await valueOf(t.db, "SELECT count(*) FROM notes"), 0);
  }
});

onSqlite("a misspelt name in double quotes is an error, not a string", async (t) => {
  await t.db.execute("CREATE TABLE crew (name TEXT)");
  await t.db.execute('INSERT INTO crew VALUES ("Ines")');
  for (
    const sql of [
      'SELECT "nmae" FROM crew',
      `DELETE FROM crew WHERE "nmae" <> 'Ines'`,
      'CREATE INDEX by_name ON crew ("nmae")',
    ]
  ) await assert.rejects(t.db.execute(sql), { message: /no such column/ });
  assert.deepEqual(await t.db.execute('SELECT "name" FROM crew'), [{ name: "Ines" }]);
});
