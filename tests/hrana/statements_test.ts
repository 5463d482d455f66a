import assert from "node:assert/strict";
import { MYSQLD, NOT_ON_MYSQLD } from "../support/engines.ts";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import { createItems, failsWith, insertItem, rowsOf, storedIds, valueOf } from "./support.ts";

const TRIGGER_BODY = `INSERT INTO audit VALUES ('first; of two');
  INSERT INTO audit VALUES (CASE WHEN NEW.id > 0 THEN 'second' ELSE 'never' END);`;

function auditTrigger(type) {
  const head = "CREATE TRIGGER audited AFTER INSERT ON items FOR EACH ROW";
  if (type !== "postgres") return `${head} BEGIN ${TRIGGER_BODY} END`;
  return `CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN ${TRIGGER_BODY} RETURN NEW; END $$; ${head} EXECUTE FUNCTION note()`;
}

onEachTransport("execute takes exactly one statement", async (t, client) => {
  await createItems(t);
  await failsWith(client.execute(`${insertItem(1)}; ${insertItem(2)}`), "SQL_MANY_STATEMENTS");
  await failsWith(client.execute(" -- nothing\n"), "SQL_NO_STATEMENT");
  await client.execute(`/* a; b */ ${insertItem(3)}; -- c; d`);
  assert.deepEqual(await storedIds(t), [3]);
});

onEachTransport("a script may hold a trigger's body", async (t, client) => {
  await createItems(t);
  await client.executeMultiple(`
    CREATE TABLE audit (entry TEXT); -- a comment; with a semicolon
    ${auditTrigger(t.type)};;
    ${insertItem(1)}`);
  const entries = await rowsOf(client.execute("SELECT entry FROM audit ORDER BY entry"));
  assert.deepEqual(entries, [["first; of two"], ["second"]]);
  assert.equal((await client.execute(insertItem(2))).rowsAffected, 1);
});

onEachTransport("a script stops at its first failure, and keeps what ran", async (t, client) => {
  await createItems(t);
  await failsWith(client.executeMultiple([1, 1, 2].map(insertItem).join(";")), "SQLITE_CONSTRAINT");
  assert.deepEqual(await storedIds(t), [1]);
});

onEachTransport("quoted names, || and backslashes are standard SQL", async (_t, client) => {
  await client.execute('CREATE TABLE "order" ("from" TEXT, "Two ""Words""" TEXT)');
  await client.execute(`INSERT INTO "order" ("from", "Two ""Words""") VALUES ('c:\\', "it's")`);
  const result = await client.execute(`SELECT "from" || '\\n', "Two ""Words""" FROM "order"`);
  assert.deepEqual(await rowsOf(result), [["c:\\\\n", "it's"]]);
  assert.equal(result.columns[1], 'Two "Words"');
  await failsWith(client.execute('SELECT "misspelt" FROM "order"'), "SQLITE_ERROR", /misspelt/);
});

onEachTransport(
  "columns come in order, with their types, whatever their names",
  async (t, client) => {
    const twice = await client.execute("SELECT 1 AS id, 2 AS id");
    assert.deepEqual([twice.columns, await rowsOf(twice)], [["id", "id"], [[1, 2]]]);
    await createItems(t);
    const empty = await client.execute("SELECT name, id FROM items");
    assert.deepEqual([empty.columns, empty.rows], [["name", "id"], []]);
    assert.match(empty.columnTypes.join(), /^(TEXT|VARCHAR).*,.*INT/i);
  },
);

onEachTransport("a repeated query sees a changed table", async (t, client) => {
  await createItems(t, 1);
  assert.deepEqual(await rowsOf(client.execute("SELECT * FROM items WHERE id = ?", [1])), [[
    1,
    null,
  ]]);
  await client.execute("ALTER TABLE items ADD COLUMN size INTEGER DEFAULT 7");
  const after = await client.execute("SELECT * FROM items WHERE id = ?", [1]);
  assert.deepEqual([after.columns, await rowsOf(after)], [["id", "name", "size"], [[1, null, 7]]]);
});

onEachTransport(
  "the affected count is of rows matched, and 0 for a read",
  NOT_ON_MYSQLD,
  async (t, client) => {
    await createItems(t);
    const results = await client.batch([
      "INSERT INTO items (name) VALUES ('a') RETURNING id",
      "SELECT * FROM items",
      "INSERT INTO items (name) VALUES ('a'), ('b')",
      "UPDATE items SET name = 'a' WHERE name = 'a'",
      "UPDATE items SET name = 'c' WHERE id < 0",
      "DELETE FROM items RETURNING id",
    ]);
    assert.deepEqual(results.map((result) => result.rowsAffected), [1, 0, 2, 2, 0, 3]);
    assert.deepEqual(results.map((result) => result.rows.length), [1, 1, 0, 0, 0, 3]);
  },
);

onEachTransport(
  "last_insert_rowid is the key of the last row inserted",
  NOT_ON_MYSQLD,
  async (t, client) => {
    await createItems(t);
    const results = await client.batch([
      "INSERT INTO items (name) VALUES ('a')",
      "INSERT INTO items (name) VALUES ('b'), ('c')",
      "INSERT INTO items (name) VALUES ('d') RETURNING name",
      insertItem(50),
      "UPDATE items SET name = 'e'",
      "SELECT last_insert_rowid()",
    ]);
    assert.deepEqual(results.slice(0, 4).map((result) => result.lastInsertRowid), [
      1n,
      3n,
      4n,
      50n,
    ]);
    assert.deepEqual([results[0].columns, results[0].rows], [[], []]);
    assert.deepEqual(await rowsOf(results[2]), [["d"]]);
    assert.equal(await valueOf(results[5]), 50);
  },
);

onEachTransport("NULL for a generated key makes a new key", async (t, client) => {
  await createItems(t);
  await client.execute('insert into "items" ("id", "name") values (null, ?), (null, ?)', [
    "a",
    "b",
  ]);
  await client.execute("INSERT INTO items VALUES (NULL, NULL)");
  const stored = await rowsOf(client.execute("SELECT * FROM items ORDER BY id"));
  assert.deepEqual(stored, [[1, "a"], [2, "b"], [3, null]]);
});

onEachTransport("ON CONFLICT takes a column with its table's name", async (t, client) => {
  await createItems(t, 1);
  const upsert = client.execute(
    'insert into "items" ("id", "name") values (?, ?) on conflict ("items"."id") ' +
      'do update set "name" = excluded."name"',
    [1, "new"],
  );
  if (t.type === "mysql") return await failsWith(upsert, "SQLITE_ERROR", /ON CONFLICT/);
  assert.equal((await upsert).rowsAffected, 1);
  assert.deepEqual(await rowsOf(client.execute("SELECT * FROM items")), [[1, "new"]]);
});

async function createFamily(client) {
  await client.executeMultiple(`
    CREATE TABLE parents (id INTEGER PRIMARY KEY);
    CREATE TABLE children (
      parent INTEGER, FOREIGN KEY (parent) REFERENCES parents (id) ON DELETE CASCADE);
    INSERT INTO parents VALUES (1); INSERT INTO children VALUES (1)`);
}

onEachTransport("migrate runs, and foreign keys hold after it", async (_t, client) => {
  await createFamily(client);
  await client.migrate(["ALTER TABLE parents ADD name TEXT", "UPDATE parents SET name = 'a'"]);
  assert.deepEqual(await rowsOf(client.execute("SELECT * FROM parents")), [[1, "a"]]);
  await failsWith(client.execute("INSERT INTO children VALUES (2)"), "SQLITE_CONSTRAINT");
});

// Rebuilding a table is how SQLite alters one; the other engines have no need.
onEachTransport("children survive their parent's rebuilding by migrate", {
  only: ["sqlite", "libsql"],
}, async (_t, client) => {
  await createFamily(client);
  await client.migrate([
    "CREATE TABLE rebuilt (id INTEGER PRIMARY KEY, name TEXT)",
    "INSERT INTO rebuilt (id) SELECT id FROM parents",
    "DROP TABLE parents",
    "ALTER TABLE rebuilt RENAME TO parents",
  ]);
  assert.equal(await valueOf(client.execute("SELECT count(*) FROM children")), 1);
  await client.execute("DELETE FROM parents");
  assert.equal(await valueOf(client.execute("SELECT count(*) FROM children")), 0);
});

onEachTransport("an error has SQLite's family and the engine's words", async (t, client) => {
  await createItems(t, 1);
  await failsWith(client.execute("SELECT * FROM nowhere"), "SQLITE_ERROR", /nowhere/);
  await failsWith(client.execute("SELEKT 1"), "SQLITE_ERROR", /syntax/i);
  await failsWith(client.execute(insertItem(1)), "SQLITE_CONSTRAINT", /unique|duplicate/i);
});

onEachEngine("JSON tells which constraint failed, and the engine's own code", async (t) => {
  await createFamily(t.client());
  await t.db.execute(
    "CREATE TABLE rules (a INTEGER UNIQUE, b INTEGER NOT NULL, c INTEGER CHECK (c > 0))",
  );
  await t.db.execute("INSERT INTO rules VALUES (1, 1, 1)");
  const { body } = await t.pipeline([
    "INSERT INTO rules VALUES (1, 1, 1)",
    "INSERT INTO rules VALUES (2, NULL, 1)",
    "INSERT INTO rules VALUES (2, 1, 0)",
    "INSERT INTO children VALUES (2)",
  ]);
  const field = (name) => body.results.map(({ error }) => error[name]);
  assert.deepEqual(field("code"), Array(4).fill("SQLITE_CONSTRAINT"));
  const kinds = ["UNIQUE", "NOTNULL", "CHECK", "FOREIGNKEY"];
  assert.deepEqual(field("extended_code"), kinds.map((kind) => `SQLITE_CONSTRAINT_${kind}`));
  const native = {
    postgres: ["23505", "23502", "23514", "23503"],
    mysql: ["1062", "1048", MYSQLD ? "3819" : "4025", "1452"],
    // sqld gives no number.
    libsql: Array(4).fill("SQLITE_CONSTRAINT"),
  }[t.type] ?? ["2067", "1299", "275", "787"];
  assert.deepEqual(field("native_code"), native);
});
