import assert from "node:assert/strict";
import * as fc from "fast-check";
import { splitScript } from "../../../adapters/sql/split.ts";
import { sqliteDialect } from "../../../adapters/sqlite/dialect.ts";
import { SEEDED } from "../../../tests/support/sql_pieces.ts";
import { readStatements, withPlainLineEnds } from "./statements.ts";

const statement = fc.constantFrom(
  "SELECT 'a;\n''b'",
  'SELECT "x;" -- c;\n, 1',
  "SELECT /* ; */ 2 - -3",
  "CREATE TRIGGER t AFTER INSERT ON a BEGIN SELECT 1;\nSELECT CASE 1 WHEN 1 THEN 2 END; END",
);
const gap = fc.constantFrom(";", ";\n", ";;\n\n", "; -- note;\n");
const scripts = fc.array(fc.tuple(statement, gap)).map((parts) =>
  `-- first line\n${parts.flat().join("")}`
);
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

async function* cut(text, sizes) {
  for (let at = 0, turn = 0; at < text.length;) {
    yield text.slice(at, at += sizes[turn++ % sizes.length]);
  }
}

Deno.test("a script reads the same however it is cut, and with either line end", async () => {
  const agrees = fc.asyncProperty(scripts, sizes, fc.boolean(), async (script, sizes, isCrlf) => {
    const texts = withPlainLineEnds(cut(isCrlf ? script.replaceAll("\n", "\r\n") : script, sizes));
    const found = await Array.fromAsync(readStatements(texts, sqliteDialect, 1000, () => {}));
    assert.deepEqual(found.map(({ sql }) => sql), [...splitScript(script, sqliteDialect)]);
    const lines = script.split("\n");
    for (const { sql, line } of found) assert.ok(lines[line - 1].includes(sql.split("\n")[0]));
  });
  await fc.assert(agrees, SEEDED);
});

Deno.test("a statement past the limit is refused", async () => {
  const texts = cut(`SELECT 1;\nSELECT '${"x".repeat(5000)}';`, [100]);
  await assert.rejects(
    Array.fromAsync(readStatements(texts, sqliteDialect, 1000, () => {})),
    /Line 2: .*longer/,
  );
});
