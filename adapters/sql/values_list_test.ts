import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import {
  forEachLexicon,
  LEXICONS,
  quoted,
  SEEDED,
  trickyText,
  trivia,
} from "../../tests/support/sql_pieces.ts";
import { loneValuesItems, quoteValuesAsText } from "./values_list.ts";

function insertOf(rows, gap = "") {
  const list = rows.map((row) => `(${gap}${row.join(`${gap},`)}${gap})`).join(`,${gap}`);
  return `INSERT INTO "t" ("a", "b") VALUES${gap}${list}`;
}

const rowsOf = (item) => fc.array(fc.tuple(item, item), { minLength: 1, maxLength: 4 });

forEachLexicon("only a name that is a whole item of VALUES becomes text", (lexicon) => {
  const kept = (write) => trickyText.map((text) => Array(2).fill(write(quoted('"', text))));
  const item = fc.oneof(
    trickyText.map((text) => [quoted('"', text), quoted("'", text)]),
    kept((name) => quoted("'", name)),
    kept((name) => `f(${name}, ${name})`),
    kept((name) => `${name} || 'x'`),
    kept((name) => `(SELECT ${name} FROM (VALUES (${name})) v)`),
  );
  const tail = fc.constantFrom("", ' ON CONFLICT ("a") DO NOTHING', ' RETURNING ("a"), "b"');
  return fc.property(rowsOf(item), trivia(lexicon), tail, (rows, gap, tail) => {
    const [given, expected] = [0, 1]
      .map((side) => insertOf(rows.map((row) => row.map((item) => item[side])), gap) + tail);
    assert.equal(quoteValuesAsText(given, lexicon), expected);
  });
});

Deno.test("SQLite stores exactly the text that stood in double quotes", async () => {
  using db = new DatabaseSync(":memory:", { enableDoubleQuotedStringLiterals: false });
  db.exec("CREATE TABLE t (a, b)");
  const stores = (rows) => {
    const insert = insertOf(rows.map((row) => row.map((text) => quoted('"', text))));
    const stored = db.prepare(`${quoteValuesAsText(insert, LEXICONS.sqlite)} RETURNING *`).all();
    assert.deepEqual(stored.map(Object.values), rows);
  };
  await fc.assert(fc.property(rowsOf(trickyText), stores), SEEDED);
});

Deno.test("a VALUES that is not the insert's own list is left alone", () => {
  for (
    const sql of [
      'INSERT INTO t SELECT "a" FROM u UNION VALUES ("a")',
      'WITH u AS (VALUES ("a")) INSERT INTO t SELECT * FROM u',
      'INSERT INTO t DEFAULT VALUES RETURNING ("a")',
      'INSERT INTO t VALUES (1) ON DUPLICATE KEY UPDATE a = VALUES ("a")',
      'INSERT INTO t SET a = 1 ON DUPLICATE KEY UPDATE a = VALUES ("a")',
      'INSERT INTO t (SELECT 1) ON DUPLICATE KEY UPDATE a = VALUES ("a")',
      'INSERT INTO t VALUE (1) ON DUPLICATE KEY UPDATE a = VALUES ("a")',
    ]
  ) assert.equal(quoteValuesAsText(sql, LEXICONS.mysql), sql);
});

Deno.test("a lone item knows its column", () => {
  const sql = "INSERT INTO t VALUES (NULL, f(1, 2), ?), (-1, 'x', 3)";
  const items = [...loneValuesItems(sql, LEXICONS.sqlite)];
  assert.deepEqual(
    items.map(({ start, end, column }) => [sql.slice(start, end), column]),
    [["NULL", 0], ["?", 2], ["'x'", 1], ["3", 2]],
  );
});
