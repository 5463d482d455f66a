import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { assertErrorReply, assertReply, okBody } from "../support/replies.ts";
import { getRows, runAll } from "./calls.ts";

async function idsOf(t, table, parameters) {
  return okBody(await getRows(t, table, parameters)).rows.map(({ id }) => id);
}

function createWagons(t) {
  return runAll(
    t.db,
    "CREATE TABLE wagons (id BIGINT PRIMARY KEY, cargo TEXT, tons INTEGER)",
    "INSERT INTO wagons VALUES (3, 'Salt', 9), (1, 'coal', 70), (4, NULL, 9), (2, 'basalt', 15)",
  );
}

onEachEngine("a page has its rows, the total, and the limit and offset applied", async (t) => {
  await createWagons(t);
  assertReply(await getRows(t, "wagons", { limit: 2, offset: 2 }), 200, {
    table: "wagons",
    rows: [{ id: 3, cargo: "Salt", tons: 9 }, { id: 4, cargo: null, tons: 9 }],
    total: 4,
    limit: 2,
    offset: 2,
  });
  for (const empty of [{ limit: 0 }, { offset: 4 }, { offset: Number.MAX_SAFE_INTEGER }]) {
    const { rows, total } = okBody(await getRows(t, "wagons", empty));
    assert.deepEqual({ rows, total }, { rows: [], total: 4 });
  }
});

onEachEngine("the limit is 100 by default and 1,000 at most", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE many (id INTEGER PRIMARY KEY)",
    `INSERT INTO many ${t.sql.series(1200)}`,
  );
  const pages = [[{}, 100], [{ limit: 1001 }, 1000], [{ limit: "9".repeat(400) }, 1000]];
  for (const [parameters, size] of pages) {
    const { rows, total, limit, offset } = okBody(await getRows(t, "many", parameters));
    assert.deepEqual([rows.length, rows.at(-1).id, limit], [size, size, size]);
    assert.deepEqual([total, offset], [1200, 0]);
  }
});

onEachEngine("a wrong limit, offset, sort or desc is a 400 that names it", async (t) => {
  await createWagons(t);
  const numbers = ["-1", "1.5", "ten", "", "1e3", "0x10", " 1", "1; DROP TABLE wagons"];
  const wrong = {
    limit: numbers,
    offset: [...numbers, "9".repeat(30)],
    sort: ["absent", "1", "id DESC", 'id"'],
    desc: ["maybe"],
  };
  for (const [name, values] of Object.entries(wrong)) {
    for (const value of values) {
      const reply = await getRows(t, "wagons", { [name]: value });
      assertErrorReply(reply, 400, "REQUEST_INVALID", new RegExp(`^${name} `));
    }
  }
});

onEachEngine("rows are in the order of the key, whatever order they were written in", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE slots (id INTEGER, track INTEGER, yard INTEGER, PRIMARY KEY (yard, track))",
    "INSERT INTO slots VALUES (40, 1, 2), (10, 2, 1), (20, 1, 1), (30, 2, 2)",
    "UPDATE slots SET id = 21 WHERE id = 20",
  );
  assert.deepEqual(await idsOf(t, "slots"), [21, 10, 40, 30]);
  assert.deepEqual(await idsOf(t, "slots", { desc: true }), [30, 40, 10, 21]);
});

onEachEngine("paging through a view, or a table without a key, gives each row once", async (t) => {
  await runAll(
    t.db,
    `CREATE TABLE log (id INTEGER, kind INTEGER, detail ${t.sql.json})`,
    `INSERT INTO log (id, kind) SELECT i, 0 FROM (${t.sql.series(30)}) numbers`,
    "CREATE VIEW shown AS SELECT * FROM log",
  );
  for (const table of ["log", "shown"]) {
    const ids = [];
    for (let offset = 0; offset < 30; offset += 4) {
      ids.push(...await idsOf(t, table, { sort: "kind", limit: 4, offset }));
    }
    assert.deepEqual(ids.sort((a, b) => a - b), Array.from({ length: 30 }, (_, at) => at + 1));
  }
});

onEachEngine("sort orders by a column, with the key settling ties", async (t) => {
  await createWagons(t);
  for (const desc of ["false", "0"]) {
    assert.deepEqual(await idsOf(t, "wagons", { sort: "tons", desc }), [3, 4, 2, 1]);
  }
  for (const desc of ["true", "1", ""]) {
    assert.deepEqual(await idsOf(t, "wagons", { sort: "tons", desc }), [1, 2, 4, 3]);
  }
});

onEachEngine("search looks in every column, in any case, and sets the total", async (t) => {
  await createWagons(t);
  assert.deepEqual(await idsOf(t, "wagons", { search: "SALT" }), [2, 3]);
  assert.deepEqual(await idsOf(t, "wagons", { search: "70" }), [1]);
  assert.deepEqual(await idsOf(t, "wagons", { search: "null" }), []);
  assert.deepEqual(await idsOf(t, "wagons", { search: "" }), [1, 2, 3, 4]);
  const { rows, total } = okBody(await getRows(t, "wagons", { search: "salt", limit: 1 }));
  assert.deepEqual([rows.length, total], [1, 2]);
});

onEachEngine("search takes wildcards, escapes and quotes as plain text", async (t) => {
  const marks = ["%", "_", "!", "\\", "'", '"', "?", "🚂", "🚃", "' OR ''='"];
  await t.db.execute("CREATE TABLE signs (id INTEGER PRIMARY KEY, sign TEXT)");
  for (const [id, mark] of marks.entries()) {
    await t.db.execute("INSERT INTO signs VALUES (?, ?)", [id, `a${mark}z`]);
  }
  for (const [id, mark] of marks.entries()) {
    assert.deepEqual(await idsOf(t, "signs", { search: `a${mark}z` }), [id], mark);
  }
  const reply = await getRows(t, "signs", { search: "\0z" });
  assertErrorReply(reply, 400, "REQUEST_INVALID", /^search .*NUL/);
});

onEachEngine("search works on columns of any type", async (t) => {
  const { blob, float, json, timestamp } = t.sql;
  await t.db.execute(
    `CREATE TABLE mixed (id INTEGER, b ${blob}, f ${float}, j ${json}, seen ${timestamp}, ok BOOLEAN)`,
  );
  const values = [
    new Uint8Array([0xff, 0x80]),
    2.75,
    '{"to":"leeds"}',
    "2031-05-06 07:08:09",
    true,
  ];
  await t.db.execute("INSERT INTO mixed VALUES (1, ?, ?, ?, ?, ?)", values);
  for (const search of ["2.75", "leeds", "2031-05"]) {
    assert.deepEqual(await idsOf(t, "mixed", { search }), [1], search);
  }
  assert.deepEqual(await idsOf(t, "mixed", { search: "york" }), []);
});

onEachEngine("a blob shows as text if it is UTF-8, and else as hex", async (t) => {
  await t.db.execute(`CREATE TABLE files (id INTEGER PRIMARY KEY, data ${t.sql.blob})`);
  const blobs = [new TextEncoder().encode("café"), new Uint8Array([0, 255, 128]), new Uint8Array()];
  for (const row of blobs.entries()) await t.db.execute("INSERT INTO files VALUES (?, ?)", row);
  const { rows } = okBody(await getRows(t, "files"));
  assert.deepEqual(rows.map(({ data }) => data), ["café", "\\x00ff80", ""]);
});

onEachEngine("an integer that a number cannot hold is a string", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE big (id BIGINT PRIMARY KEY)",
    "INSERT INTO big VALUES (9007199254740991), (9007199254740993), (-9223372036854775807)",
  );
  const expected = ["-9223372036854775807", 9007199254740991, "9007199254740993"];
  assert.deepEqual(await idsOf(t, "big"), expected);
});
