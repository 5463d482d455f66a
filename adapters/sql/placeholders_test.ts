import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import {
  forEachLexicon,
  inertToken,
  LEXICONS,
  plainDialect,
  quoted,
  SEEDED,
  spacedOut,
  trickyText,
} from "../../tests/support/sql_pieces.ts";
import { sqliteDialect } from "../sqlite/dialect.ts";
import { bindArguments } from "./arguments.ts";
import { findParameters } from "./placeholders.ts";
import { parseStatement } from "./statement.ts";

const placeholder = fc.constantFrom("?", "?", "?1", "?2", "?7", ":a", ":b", "@a", "$a", ":駅");

function bind(sql, positional, named = {}) {
  const args = {
    positional,
    named: Object.entries(named).map(([name, value]) => ({ name, value })),
  };
  return bindArguments(parseStatement(sql, sqliteDialect, true), args);
}

forEachLexicon("placeholders are found, but never in quotes or comments", (lexicon) => {
  const tokens = fc.array(fc.oneof(inertToken(lexicon), placeholder.map((text) => ({ text }))));
  return fc.property(spacedOut(lexicon, tokens, ({ text }) => text), ({ sql, pieces }) => {
    const { placeholders } = findParameters(sql, plainDialect(lexicon), true);
    assert.deepEqual(
      placeholders.map(({ start, end }) => sql.slice(start, end)),
      pieces.filter(({ type }) => !type).map(({ text }) => text),
    );
  });
});

Deno.test("placeholders get the numbers that SQLite gives them", async () => {
  using db = new DatabaseSync(":memory:");
  const item = fc.oneof(placeholder, placeholder, trickyText.map((text) => quoted("'", text)));
  const items = spacedOut(LEXICONS.sqlite, fc.array(item), (text) => `, ${text}`);
  const agrees = ({ sql }) => {
    const select = `SELECT 0 ${sql}`;
    // SQLite's plan loads each use of a parameter into its column's register, by number.
    const loads = db.prepare(`EXPLAIN ${select}`).all().filter(({ opcode }) =>
      opcode === "Variable"
    );
    const { parameters, placeholders } = findParameters(select, sqliteDialect, true);
    const numbers = loads.sort((a, b) => a.p2 - b.p2).map(({ p1 }) => p1);
    assert.deepEqual(placeholders.map(({ index }) => index + 1), numbers);
    assert.equal(parameters.length, Math.max(0, ...numbers));
  };
  await fc.assert(fc.property(items, agrees), SEEDED);
});

Deno.test("$2 is the second parameter wherever it stands", () => {
  const { parameters, placeholders } = findParameters("SELECT $2, $1, ?, $2", sqliteDialect, true);
  assert.deepEqual(parameters, ["$1", "$2", null]);
  assert.deepEqual(placeholders.map(({ index }) => index), [1, 0, 2, 1]);
});

Deno.test("a number that no engine takes is refused", () => {
  for (const text of ["?0", "$0", "?250001", `?${"9".repeat(400)}`]) {
    assert.throws(() => findParameters(text, sqliteDialect, true), { code: "ARGS_INVALID" });
  }
});

Deno.test("a name binds with or without its prefix, and the more exact one wins", () => {
  assert.deepEqual(bind("SELECT :a, @a, $b", [], { a: "x", $b: null }), ["x", "x", null]);
  assert.deepEqual(bind("SELECT :a, @a", [], { "@a": "exact", a: "loose" }), ["loose", "exact"]);
  assert.deepEqual(bind("SELECT ?, :a", ["first", "second"], { a: "named" }), ["first", "named"]);
  assert.deepEqual(bind("SELECT ?3", [], { "?3": "third" }), [null, null, "third"]);
});

Deno.test("too few, too many and unknown arguments are refused with the cause", () => {
  for (
    const [sql, positional, named, message] of [
      ["SELECT ?, ?", ["x"], {}, /takes 2, and 1 came/],
      ["SELECT 1", ["x"], {}, /takes 0, and 1 came/],
      ["SELECT :a", [], { a: "x", b: "y" }, /no parameter named "b"/],
      ["SELECT :a, :b", [], { a: "x" }, /":b" has no value/],
    ]
  ) assert.throws(() => bind(sql, positional, named), { code: "ARGS_INVALID", message });
});
