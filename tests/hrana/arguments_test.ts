import assert from "node:assert/strict";
import { onEachTransport } from "../support/harness.ts";
import { createItems, failsWith, rowsOf, storedIds, valueOf } from "./support.ts";

onEachTransport("every form of placeholder is bound", async (_t, client) => {
  const select = (sql, args) => rowsOf(client.execute(sql, args));
  assert.deepEqual(await select("SELECT ?, ?", ["a", "b"]), [["a", "b"]]);
  assert.deepEqual(await select("SELECT ?2, ?1, ?1, '?'", ["a", 7]), [[7, "a", "a", "?"]]);
  assert.deepEqual(await select("SELECT ?3, ?", ["a", "b", "c", "d"]), [["c", "d"]]);
  assert.deepEqual(await select("SELECT $2, $1", ["a", "b"]), [["b", "a"]]);
  const named = "SELECT :one, @two, $three, :one";
  const expected = [["a", "b", "c", "a"]];
  assert.deepEqual(await select(named, { one: "a", two: "b", three: "c" }), expected);
  assert.deepEqual(await select(named, { $three: "c", "@two": "b", ":one": "a" }), expected);
  assert.deepEqual(await select(named, ["a", "b", "c"]), expected);
});

onEachTransport("strings, quoted names and comments hold no placeholder", async (_t, client) => {
  const result = await client.execute(
    `SELECT '? :a @b $1 it''s ?' AS "why? :c", /* ? :d */ ? AS bound -- ? @e\n`,
    ["x"],
  );
  assert.deepEqual(result.columns, ["why? :c", "bound"]);
  assert.deepEqual(await rowsOf(result), [["? :a @b $1 it's ?", "x"]]);
});

onEachTransport("an argument is never read as SQL", async (t, client) => {
  await createItems(t);
  const name = `'); DROP TABLE items; -- \\' "?" :a $1`;
  await client.execute("INSERT INTO items (name) VALUES (?)", [name]);
  assert.equal(
    await valueOf(client.execute("SELECT name FROM items WHERE name = ?", [name])),
    name,
  );
});

onEachTransport("arguments that do not fit are refused, and nothing runs", async (t, client) => {
  await createItems(t);
  const insert = (values, args) => client.execute(`INSERT INTO items VALUES (${values})`, args);
  await failsWith(insert("?, ?", [1]), "ARGS_INVALID", /takes 2, and 1 came/);
  await failsWith(insert("?, ?", [1, "a", "b"]), "ARGS_INVALID", /takes 2, and 3 came/);
  await failsWith(insert("1, 'a'", [1]), "ARGS_INVALID");
  await failsWith(insert("?, ?", []), "ARGS_INVALID");
  await failsWith(insert(":id, :name", { id: 1 }), "ARGS_INVALID", /:name/);
  await failsWith(insert(":id, 'a'", { id: 1, extra: 2 }), "ARGS_INVALID", /extra/);
  assert.deepEqual(await storedIds(t), []);
});

onEachTransport("a whole float serves where an integer is needed", async (t, client) => {
  await createItems(t, 1, 2, 3, 4);
  assert.deepEqual(await rowsOf(client.execute("SELECT 1 LIMIT ?", [5])), [[1]]);
  const page = "SELECT id FROM items WHERE id > ? ORDER BY id LIMIT ? OFFSET ?";
  assert.deepEqual(await rowsOf(client.execute(page, [1, 2, 1])), [[3], [4]]);
  await client.execute("INSERT INTO items (id) VALUES (?)", [9]);
  assert.deepEqual(await storedIds(t), [1, 2, 3, 4, 9]);
});

// Only PostgreSQL has this syntax.
onEachTransport("casts, dollar quotes and ? operators stay", {
  only: ["postgres"],
}, async (_t, client) => {
  const quoted = "SELECT ?::int + 1, $$? :a $1$$, $tag$ ? $tag$";
  assert.deepEqual(await rowsOf(client.execute(quoted, [1])), [[2, "? :a $1", " ? "]]);
  const operators = `SELECT '{"a":1}'::jsonb ? 'a', '{"a":1}'::jsonb ?| array['b']`;
  assert.deepEqual(await rowsOf(client.execute(operators)), [[1, 0]]);
});

// Only MySQL has this syntax.
onEachTransport("@@variables stay, and @variables without arguments", {
  only: ["mysql"],
}, async (_t, client) => {
  assert.deepEqual(await rowsOf(client.execute("SELECT @@autocommit, ?", ["a"])), [[1, "a"]]);
  const [, read] = await client.batch(["SET @total = 41", "SELECT @total + 1"]);
  assert.equal(await valueOf(read), 42);
});
