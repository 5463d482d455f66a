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
  trivia,
} from "../../tests/support/sql_pieces.ts";
import { sqliteDialect } from "../sqlite/dialect.ts";
import { splitScript } from "./split.ts";

forEachLexicon("a script splits into the statements that it was made of", (lexicon) => {
  const tokens = fc.array(inertToken(lexicon), { minLength: 1, maxLength: 5 });
  const statement = spacedOut(lexicon, tokens, ({ text }) => text).map(({ sql }) => sql);
  const gap = fc.array(fc.oneof(trivia(lexicon), fc.constant(";")), { maxLength: 3 })
    .map((parts) => parts.join(""));
  return fc.property(fc.array(statement), gap, gap, (statements, before, after) => {
    const script = after + statements.join(`${before};${after}`) + before;
    assert.deepEqual([...splitScript(script, plainDialect(lexicon))], statements);
  });
});

Deno.test("SQLite ends each statement of a script with triggers where the splitter does", async () => {
  const text = trickyText.map((text) => quoted("'", text));
  const step = fc.oneof(
    text.map((value) => ["INSERT INTO log VALUES (", value, ")", ";"]),
    text.map((value) => ["SELECT CASE WHEN 1 THEN", value, "END", ";"]),
    fc.constant(["SELECT 1 AS", "[end]", ";"]),
  );
  const opening = fc.constantFrom(["CREATE"], ["create", "temp"], ["EXPLAIN", "CREATE"]);
  const trigger = fc.tuple(opening, fc.array(step, { minLength: 1, maxLength: 3 })).map((
    [opening, steps],
  ) => [...opening, "Trigger", "t AFTER DELETE ON log BEGIN", ...steps.flat(), "end", ";"]);
  const plain = fc.constantFrom(["BEGIN", ";"], ["END", ";"], ["DROP TRIGGER IF EXISTS t", ";"]);
  const words = fc.array(fc.oneof(step, trigger, plain)).map((statements) => statements.flat());

  using db = new DatabaseSync(":memory:");
  db.exec("CREATE TABLE log (entry)");
  const agrees = ({ sql }) => {
    let rest = sql;
    for (const statement of splitScript(sql, sqliteDialect)) {
      // SQLite compiles the first statement of a text, and tells which part that was.
      const { sourceSQL } = db.prepare(rest);
      const [first, ...others] = splitScript(sourceSQL, sqliteDialect);
      assert.deepEqual([first, others], [statement, []]);
      assert.equal(db.prepare(statement).sourceSQL, statement);
      rest = rest.slice(sourceSQL.length);
    }
    assert.equal(rest, "");
  };
  await fc.assert(fc.property(spacedOut(LEXICONS.sqlite, words), agrees), SEEDED);
});

Deno.test("what is left unclosed is one statement, for the engine to refuse", () => {
  for (
    const open of ["SELECT 'a; b", 'SELECT "a; b', "CREATE TRIGGER t BEGIN SELECT 1; SELECT 2"]
  ) {
    assert.deepEqual([...splitScript(`SELECT 0; ${open}`, sqliteDialect)], ["SELECT 0", open]);
  }
});
