import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { assertErrorReply, okBody } from "../support/replies.ts";
import { getRows, query, runAll } from "./calls.ts";

const rowsOf = async (t, sql, args) => okBody(await query(t, sql, args)).rows;

function createCrew(t) {
  return runAll(
    t.db,
    "CREATE TABLE crew (id BIGINT PRIMARY KEY, name TEXT)",
    "INSERT INTO crew VALUES (1, 'Ines'), (2, 'Omar')",
  );
}

/** For numbers that JSON.stringify cannot write. */
function queryWithRawArgs(t, sql, args) {
  return t.request("POST", "/query", `{"tenant":"${t.tenant}","sql":"${sql}","args":${args}}`);
}

onEachEngine("a query gives rows, their count, the columns and the time taken", async (t) => {
  await createCrew(t);
  const { duration, ...rest } = okBody(await query(t, "SELECT name, id FROM crew ORDER BY id"));
  assert.ok(typeof duration === "number" && duration >= 0);
  assert.deepEqual(rest, {
    rows: [{ name: "Ines", id: 1 }, { name: "Omar", id: 2 }],
    rowCount: 2,
    columns: ["name", "id"],
    rowsAffected: 0,
  });
  assert.deepEqual(await rowsOf(t, "SELECT COUNT(*) AS count FROM crew;"), [{ count: 2 }]);
  assert.deepEqual(okBody(await query(t, "SELECT id FROM crew WHERE id > 9")).columns, ["id"]);
});

onEachEngine("a write reports the rows that it matched, and is kept", async (t) => {
  await createCrew(t);
  const { rows, rowCount, rowsAffected } = okBody(await query(t, "UPDATE crew SET name = 'Omar'"));
  assert.deepEqual({ rows, rowCount, rowsAffected }, { rows: [], rowCount: 0, rowsAffected: 2 });
  assert.deepEqual(await t.db.execute("SELECT DISTINCT name FROM crew"), [{ name: "Omar" }]);
});

onEachEngine("args bind by position or by name, and stay data", async (t) => {
  await createCrew(t);
  const name = "'); DROP TABLE crew; -- \\ ? 🚂";
  okBody(await query(t, "INSERT INTO crew VALUES (?, ?), (?, ?)", [3, name, 4, null]));
  const named = "SELECT name FROM crew WHERE id >= :low AND id <= @high ORDER BY id";
  assert.deepEqual(await rowsOf(t, named, { low: 3, "@high": 4 }), [{ name }, { name: null }]);
  const like = "SELECT id FROM crew WHERE name LIKE ? LIMIT ?";
  assert.deepEqual(await rowsOf(t, like, ["Om%", 5]), [{ id: 2 }]);
  assert.deepEqual(await rowsOf(t, "SELECT id FROM crew WHERE id = ?", [true]), [{ id: 1 }]);
  assert.deepEqual(await rowsOf(t, "SELECT '?' AS mark", null), [{ mark: "?" }]);
});

onEachEngine("args that do not fit are a 400", async (t) => {
  for (const args of [[], [1, 2], { other: 1 }, "1", 1, [[1]], [{ n: 1 }], ["\ud800"]]) {
    assertErrorReply(await query(t, "SELECT :n AS n", args), 400, "ARGS_INVALID");
  }
  for (const digits of ["9223372036854775808", "1".repeat(5000)]) {
    const reply = await queryWithRawArgs(t, "SELECT ?", `[${digits}]`);
    assertErrorReply(reply, 400, "ARGS_INVALID", /64 bits/);
  }
});

onEachEngine("a large integer keeps every digit, in and out", async (t) => {
  await createCrew(t);
  const args = "[9223372036854775807, -9007199254740993]";
  okBody(await queryWithRawArgs(t, "INSERT INTO crew (id) VALUES (?), (?)", args));
  const ids = (await rowsOf(t, "SELECT id FROM crew ORDER BY id")).map(({ id }) => id);
  assert.deepEqual(ids, ["-9007199254740993", 1, 2, "9223372036854775807"]);
});

// SQLite has no decimal type.
onEachEngine("a decimal keeps every digit", { only: ["postgres", "mysql"] }, async (t) => {
  const amount = "12345678901234567890.0123456789";
  await t.db.execute("CREATE TABLE fares (amount DECIMAL(30, 10))");
  okBody(await query(t, "INSERT INTO fares VALUES (?)", [amount]));
  assert.deepEqual(await rowsOf(t, "SELECT amount FROM fares"), [{ amount }]);
  assert.deepEqual(okBody(await getRows(t, "fares")).rows, [{ amount }]);
});

onEachEngine("a float comes back as it went in", async (t) => {
  const values = [-1.5e300, 5e-300, 0.1 + 0.2, 1e21];
  await t.db.execute(`CREATE TABLE readings (f ${t.sql.float})`);
  okBody(await query(t, "INSERT INTO readings VALUES (?), (?), (?), (?)", values));
  const rows = await rowsOf(t, "SELECT f FROM readings ORDER BY f");
  assert.deepEqual(rows.map(({ f }) => f), values);
});

// MySQL has no infinity.
onEachEngine(
  "infinity is written as 1e999",
  { only: ["sqlite", "libsql", "postgres"] },
  async (t) => {
    await t.db.execute(`CREATE TABLE readings (f ${t.sql.float})`);
    okBody(await queryWithRawArgs(t, "INSERT INTO readings VALUES (?), (?)", "[1e999, -1e999]"));
    const { text } = await query(t, "SELECT f FROM readings ORDER BY f");
    assert.ok(text.includes('[{"f":-1e999},{"f":1e999}]'), text);
  },
);

onEachEngine("two columns of one name both keep their value", async (t) => {
  const { rows, columns } = okBody(await query(t, "SELECT 1 AS id, 2 AS id"));
  assert.deepEqual({ rows, columns }, { rows: [{ id: 1, "id:1": 2 }], columns: ["id", "id:1"] });
});

onEachEngine("missing SQL is a 400", async (t) => {
  for (const sql of [undefined, null, 5, ["SELECT 1"], "", " \n", ";", "-- only a remark"]) {
    const reply = await query(t, sql);
    assertErrorReply(reply, 400, "SQL_NO_STATEMENT");
    assert.equal(reply.body.error, "Missing or invalid SQL query");
  }
});

onEachEngine("a mistake in the SQL is a 400 in the engine's words", async (t) => {
  await createCrew(t);
  assertErrorReply(await query(t, "SELEC 1"), 400, "SQLITE_ERROR", /syntax/i);
  assertErrorReply(await query(t, "SELECT * FROM absent"), 400, "SQLITE_ERROR", /absent/);
  assertErrorReply(await query(t, "SELECT nmae FROM crew"), 400, "SQLITE_ERROR", /nmae/);
  const duplicate = await query(t, "INSERT INTO crew VALUES (3, 'Li'), (1, 'Again')");
  assertErrorReply(duplicate, 400, "SQLITE_CONSTRAINT", /unique|duplicate/i);
  const twice = await query(t, "DELETE FROM crew; SELECT 1");
  assertErrorReply(twice, 400, "SQL_MANY_STATEMENTS");
  assertErrorReply(await query(t, "DELETE FROM crew\0 WHERE id = 1"), 400, "SQLITE_ERROR", /NUL/);
  assert.deepEqual(await rowsOf(t, "SELECT count(*) AS n FROM crew"), [{ n: 2 }]);
});

onEachEngine("a transaction left open is rolled back, and the error says so", async (t) => {
  await createCrew(t);
  for (const sql of ["BEGIN", "BEGIN IMMEDIATE"]) {
    assertErrorReply(await query(t, sql), 400, "TRANSACTION_OPEN", /rolled back/);
  }
  okBody(await query(t, "DELETE FROM crew"));
  await query(t, "ROLLBACK");
  assert.deepEqual(await t.db.execute("SELECT id FROM crew"), []);
});

const limits = { bodyBytes: 2000, responseBytes: 2000 };
onEachEngine("a body or result past its limit names the setting", { limits }, async (t) => {
  const long = await query(t, `SELECT '${"x".repeat(2000)}'`);
  assertErrorReply(long, 413, "BODY_TOO_LARGE", /limits\.bodyBytes/);
  const many = await query(t, t.sql.series(5000));
  assertErrorReply(many, 400, "RESPONSE_TOO_LARGE", /limits\.responseBytes/);
  assert.deepEqual(await rowsOf(t, "SELECT 1 AS n"), [{ n: 1 }]);
});
