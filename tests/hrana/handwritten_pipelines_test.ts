// Pipelines as people write them by hand, from the documentation of hosted libSQL.

import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { CLOSE, createItems, outcomes, PATIENT, rawValues } from "./support.ts";

const text = (value) => ({ type: "text", value });
const integer = (value) => ({ type: "integer", value });
const execute = (sql, fields) => ({ type: "execute", stmt: { sql, ...fields } });

/** Posts to version 2, expects success throughout, and returns the body and the results. */
async function post(t, requests, fields) {
  const reply = await t.request("POST", `${t.url}v2/pipeline`, { ...fields, requests });
  assert.deepEqual(outcomes(reply), requests.map(() => "ok"), reply.text);
  return { ...reply.body, values: reply.body.results.map(({ response }) => response.result) };
}

onEachEngine("a statement and a close give two results and no baton", async (t) => {
  const { baton, base_url, results, values } = await post(t, [
    execute("CREATE TABLE wagons (cargo TEXT)"),
    CLOSE,
  ]);
  assert.deepEqual([baton, base_url, results[0].response.type], [null, null, "execute"]);
  assert.deepEqual(results[1], { type: "ok", response: CLOSE });
  const [{ cols, rows, affected_row_count, last_insert_rowid }] = values;
  assert.deepEqual([cols, rows, affected_row_count, last_insert_rowid], [[], [], 0, null]);
});

onEachEngine(
  "rows are inserted, updated, read and deleted with positional arguments",
  async (t) => {
    await createItems(t);
    const { values } = await post(t, [
      execute("INSERT INTO items (id, name) VALUES (?, ?)", {
        args: [integer("31"), text("coal")],
      }),
      execute("UPDATE items SET name = ? WHERE id = ?", { args: [text("ore"), integer("31")] }),
      execute("SELECT * FROM items WHERE id > ?", { args: [integer("30")] }),
      execute("SELECT COUNT(*) FROM items WHERE name = ?", { args: [text("ore")] }),
      execute("DELETE FROM items WHERE id = ?", { args: [integer("31")] }),
    ]);
    assert.deepEqual(values.map((result) => result.affected_row_count), [1, 1, 0, 0, 1]);
    assert.equal(values[0].last_insert_rowid, "31");
    assert.deepEqual(values[2].cols.map(({ name }) => name), ["id", "name"]);
    assert.deepEqual(values[2].rows, [[integer("31"), text("ore")]]);
    assert.deepEqual(values[3].rows, [[integer("1")]]);
  },
);

onEachEngine("a named argument matches with or without its prefix", async (t) => {
  for (const names of [["a", "b", "c"], [":a", "$b", "@c"]]) {
    const named_args = names.map((name, at) => ({ name, value: text(`v${at}`) }));
    const { values } = await post(t, [execute("SELECT @c, $b, :a", { named_args }), CLOSE]);
    assert.deepEqual(rawValues(values[0]), [["v2", "v1", "v0"]]);
  }
});

onEachEngine("numbers may come as text or as numbers, and floats go out as numbers", async (t) => {
  const args = [
    { type: "float", value: "2.71828" },
    integer(12),
    { type: "blob", base64: "cmFpbA==" },
    { type: "null" },
  ];
  const { values } = await post(t, [
    execute(`CREATE TABLE loads (a ${t.sql.float}, b INTEGER, c ${t.sql.blob}, d TEXT)`),
    execute("INSERT INTO loads VALUES (?, ?, ?, ?)", { args }),
    execute("SELECT * FROM loads"),
  ]);
  const [float, whole, blob, nothing] = values[2].rows[0];
  assert.deepEqual([float, whole], [{ type: "float", value: 2.71828 }, integer("12")]);
  assert.deepEqual([blob.type, atob(blob.base64), nothing], ["blob", "rail", { type: "null" }]);
});

onEachEngine(
  "a baton carries a transaction with DDL and double-quoted text",
  PATIENT,
  async (t) => {
    const { baton } = await post(t, [execute("BEGIN")]);
    assert.equal(typeof baton, "string");
    const finished = await post(t, [
      execute("CREATE TABLE wagons (cargo TEXT)"),
      execute('INSERT INTO wagons VALUES ("timber")'),
      execute("COMMIT"),
      CLOSE,
    ], { baton });
    assert.equal(finished.baton, null);
    assert.deepEqual(await t.db.execute("SELECT * FROM wagons"), [{ cargo: "timber" }]);
  },
);

onEachEngine("a transaction in one pipeline links rows by last_insert_rowid()", async (t) => {
  await createItems(t);
  await post(t, [
    execute(`CREATE TABLE labels (id ${t.sql.id}, item_id BIGINT, label TEXT)`),
    execute("INSERT INTO items (name) VALUES ('earlier')"),
  ]);
  await post(t, [
    execute("BEGIN TRANSACTION"),
    execute("INSERT INTO items (name) VALUES (?)", { args: [text("salt")] }),
    execute("INSERT INTO labels (item_id, label) VALUES (last_insert_rowid(), ?)", {
      args: [text("keep dry")],
    }),
    execute("COMMIT"),
  ]);
  const linked = await t.db.execute(
    "SELECT name, label FROM labels JOIN items ON items.id = item_id",
  );
  assert.deepEqual(linked, [{ name: "salt", label: "keep dry" }]);
});

onEachEngine(
  "a failed result is a 200 with its error in two places, and the rest runs",
  async (t) => {
    const reply = await t.pipeline(["SELECT * FROM nowhere", "SELECT 1"]);
    assert.deepEqual(outcomes(reply), ["SQLITE_ERROR", "ok"]);
    const [{ type, error, response }] = reply.body.results;
    assert.deepEqual([type, response], ["error", { type: "execute", error }]);
    assert.match(error.message, /nowhere/);
  },
);
