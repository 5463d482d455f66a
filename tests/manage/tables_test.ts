import assert from "node:assert/strict";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { assertErrorReply, assertReply, okBody } from "../support/replies.ts";
import { getRows, getSchema, listTables, runAll } from "./calls.ts";

onEachEngine("tables and views are listed by name, and only the tenant's own", async (t) => {
  const neighbour = await t.db.getTenant(await t.createTenant());
  await neighbour.execute("CREATE TABLE private_notes (n INTEGER)");
  assertReply(await listTables(t), 200, { tables: [], type: t.type });
  await runAll(
    t.db,
    `CREATE TABLE wagons (id ${t.sql.id}, tons INTEGER)`,
    "CREATE TABLE depots (n INTEGER)",
    "CREATE VIEW heavy AS SELECT id FROM wagons WHERE tons > 40",
    "CREATE INDEX by_tons ON wagons (tons)",
  );
  assert.deepEqual(okBody(await listTables(t)).tables, [
    { name: "depots", type: "table" },
    { name: "heavy", type: "view" },
    { name: "wagons", type: "table" },
  ]);
  assertErrorReply(await getSchema(t, "private_notes"), 404, "TABLE_NOT_FOUND");
});

onEachEngine("with no tenant the table routes read the root", async (t) => {
  const name = uniqueId("root_");
  const root = t.plugin.service.getRootAdapter();
  await runAll(root, `CREATE TABLE ${name} (n INTEGER)`, `INSERT INTO ${name} VALUES (8)`);
  t.defer(() => root.execute(`DROP TABLE ${name}`));
  for (const search of ["", "?tenant=default"]) {
    const get = async (path) => okBody(await t.request("GET", path + search));
    const names = (await get("/tables")).tables.map((table) => table.name);
    assert.ok(names.includes(name));
    assert.deepEqual(names.filter((name) => /switchyard|^_sys_/.test(name)), []);
    assert.equal((await get(`/tables/${name}/schema`)).columns[0].name, "n");
    assert.deepEqual((await get(`/tables/${name}/rows`)).rows, [{ n: 8 }]);
  }
  assertErrorReply(await getRows(t, name), 404, "TABLE_NOT_FOUND");
});

onEachEngine("internal tables are hidden, and names that only resemble them are not", async (t) => {
  await runAll(t.db, "CREATE TABLE _sys_notes (n INTEGER)", "CREATE TABLE xsysx (n INTEGER)");
  assert.deepEqual(okBody(await listTables(t)).tables, [{ name: "xsysx", type: "table" }]);
  for (const name of ["_sys_notes", "sqlite_master", "pg_class", "information_schema.tables"]) {
    assertErrorReply(await getSchema(t, name), 404, "TABLE_NOT_FOUND");
    assertErrorReply(await getRows(t, name), 404, "TABLE_NOT_FOUND");
  }
});

onEachEngine("an unknown table is a 404, and its name is never a pattern or SQL", async (t) => {
  await t.db.execute("CREATE TABLE wagons (n INTEGER)");
  const names = ["absent", "wag%", "wagon_", "wagons ", "wagons\0", 'wagons"; DROP TABLE "wagons'];
  for (const name of [...names, "🚂", "w".repeat(300)]) {
    assertErrorReply(await getSchema(t, name), 404, "TABLE_NOT_FOUND", /does not exist/);
    assertErrorReply(await getRows(t, name), 404, "TABLE_NOT_FOUND", /does not exist/);
  }
  assert.equal(okBody(await getRows(t, "wagons")).total, 0);
});

onEachEngine("a schema gives each column's type, nullability, key and default", async (t) => {
  await t.db.execute(`CREATE TABLE crew (
    badge VARCHAR(20) PRIMARY KEY, name TEXT NOT NULL, remark TEXT,
    grade INTEGER NOT NULL DEFAULT 3, depot VARCHAR(20) DEFAULT 'north')`);
  const { columns, ...rest } = okBody(await getSchema(t, "crew"));
  assert.deepEqual(rest, { table: "crew", type: t.type, indexes: [], foreignKeys: [] });
  // Each engine has its own words for a type, and PostgreSQL casts a default.
  const types = [/char.*\(20\)/i, /^text$/i, /^text$/i, /^int/i, /char.*\(20\)/i];
  const portable = columns.map(({ type, ...column }, at) => {
    assert.match(type, types[at]);
    return { ...column, default: column.default?.replace(/::.*/, "") ?? column.default };
  });
  assert.deepEqual(portable, [
    { name: "badge", nullable: false, pk: true, default: null },
    { name: "name", nullable: false, pk: false, default: null },
    { name: "remark", nullable: true, pk: false, default: null },
    { name: "grade", nullable: false, pk: false, default: "3" },
    { name: "depot", nullable: true, pk: false, default: "'north'" },
  ]);
});

onEachEngine("a schema gives indexes by name, with their columns in order", async (t) => {
  await runAll(
    t.db,
    `CREATE TABLE trips (id ${t.sql.id}, line INTEGER, seat INTEGER, code INTEGER)`,
    "CREATE UNIQUE INDEX trips_code ON trips (code)",
    "CREATE INDEX trips_by_seat ON trips (seat, line)",
    "CREATE TABLE passes (serial_no INTEGER UNIQUE)",
  );
  assert.deepEqual(okBody(await getSchema(t, "trips")).indexes, [
    { name: "trips_by_seat", unique: false, columns: ["seat", "line"] },
    { name: "trips_code", unique: true, columns: ["code"] },
  ]);
  const { indexes } = okBody(await getSchema(t, "passes"));
  assert.deepEqual(indexes.map(({ unique, columns }) => [unique, columns]), [[true, [
    "serial_no",
  ]]]);
});

onEachEngine("a schema gives composite keys and foreign keys, pair by pair", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE tracks (track INTEGER, label TEXT, yard INTEGER, PRIMARY KEY (yard, track))",
    "CREATE TABLE drivers (id INTEGER PRIMARY KEY)",
    `CREATE TABLE parked (at_track INTEGER, at_yard INTEGER, driver INTEGER,
      FOREIGN KEY (at_yard, at_track) REFERENCES tracks (yard, track)
        ON UPDATE CASCADE ON DELETE SET NULL,
      FOREIGN KEY (driver) REFERENCES drivers (id) ON UPDATE RESTRICT ON DELETE CASCADE)`,
  );
  const tracks = okBody(await getSchema(t, "tracks"));
  assert.deepEqual(tracks.columns.map(({ pk }) => pk), [true, false, true]);
  assert.deepEqual([tracks.indexes, tracks.foreignKeys], [[], []]);
  const { foreignKeys } = okBody(await getSchema(t, "parked"));
  assert.deepEqual(foreignKeys.toSorted((a, b) => a.columns.length - b.columns.length), [{
    columns: ["driver"],
    referencedTable: "drivers",
    referencedColumns: ["id"],
    onUpdate: "RESTRICT",
    onDelete: "CASCADE",
  }, {
    columns: ["at_yard", "at_track"],
    referencedTable: "tracks",
    referencedColumns: ["yard", "track"],
    onUpdate: "CASCADE",
    onDelete: "SET NULL",
  }]);
});

onEachEngine("a view has columns and rows, but no key", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE wagons (id INTEGER PRIMARY KEY, tons INTEGER)",
    "INSERT INTO wagons VALUES (1, 20), (2, 60)",
    "CREATE VIEW heavy AS SELECT tons AS weight, id FROM wagons WHERE tons > 40",
  );
  const { columns, indexes, foreignKeys } = okBody(await getSchema(t, "heavy"));
  assert.deepEqual(columns.map(({ name, pk }) => [name, pk]), [["weight", false], ["id", false]]);
  assert.deepEqual([indexes, foreignKeys], [[], []]);
  assert.deepEqual(okBody(await getRows(t, "heavy")).rows, [{ weight: 60, id: 2 }]);
});

onEachEngine("a schema follows a change at once, generated columns included", async (t) => {
  const names = async () => okBody(await getSchema(t, "loads")).columns.map(({ name }) => name);
  await t.db.execute(
    "CREATE TABLE loads (gone INTEGER, net INTEGER, gross INTEGER GENERATED ALWAYS AS (net + 2) STORED)",
  );
  assert.deepEqual(await names(), ["gone", "net", "gross"]);
  await runAll(
    t.db,
    "ALTER TABLE loads DROP COLUMN gone",
    "ALTER TABLE loads ADD COLUMN note TEXT",
  );
  assert.deepEqual(await names(), ["net", "gross", "note"]);
});

onEachEngine("awkward table and column names work on every route", async (t) => {
  const quote = (name) => `"${name.replaceAll('"', '""')}"`;
  const names = [
    "order",
    "Mixed Case",
    'say "hi"',
    "it's",
    "a/b?c#d",
    "50%25",
    "a.b",
    "駅",
    "a`b\\",
  ];
  for (const name of [...names, "__proto__", ":x ?1 $1;--"]) {
    await t.db.execute(`CREATE TABLE ${quote(name)} (${quote(name)} VARCHAR(9) PRIMARY KEY)`);
    await t.db.execute(`INSERT INTO ${quote(name)} VALUES ('one'), ('two'), ('six')`);
    assert.ok(okBody(await listTables(t)).tables.some((table) => table.name === name), name);
    const schema = okBody(await getSchema(t, name));
    assert.deepEqual([schema.table, schema.columns[0].name], [name, name]);
    const { rows } = okBody(await getRows(t, name, { sort: name, desc: true, search: "o" }));
    assert.deepEqual(rows.map(Object.entries), [[[name, "two"]], [[name, "one"]]]);
  }
});
