import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  forEachLexicon,
  LEXICONS,
  MARKS,
  plainDialect,
  trickyText,
} from "../../tests/support/sql_pieces.ts";
import { DatabaseError } from "../errors.ts";
import { sqliteDialect } from "../sqlite/dialect.ts";
import { splitScript } from "./split.ts";
import { parseStatement } from "./statement.ts";

const OPENINGS = ["", "WITH ", "PRAGMA ", "BEGIN ", 'INSERT INTO "t" VALUES ('];

function parseOrRefuse(text, dialect) {
  try {
    return parseStatement(text, dialect, true);
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    return null;
  }
}

Deno.test("a text must hold one statement, and no NUL", () => {
  const parse = (text) => parseStatement(text, sqliteDialect, false);
  assert.equal(parse("; /* a */ SELECT ';' ;; -- b").sql, "SELECT ';'");
  assert.throws(() => parse(" ; -- SELECT 1"), { code: "SQL_NO_STATEMENT" });
  assert.throws(() => parse("SELECT 1; SELECT 2"), { code: "SQL_MANY_STATEMENTS" });
  assert.throws(() => parse("DELETE FROM t /* \0 */ WHERE 0"), { message: /NUL/ });
});

Deno.test("placeholders are placed in the text as it is after rewriting", () => {
  const { sql, placeholders } = parseStatement(
    `INSERT INTO t VALUES ("''", :a)`,
    sqliteDialect,
    true,
  );
  assert.equal(sql, "INSERT INTO t VALUES ('''''', :a)");
  assert.deepEqual(placeholders.map(({ start, end }) => sql.slice(start, end)), [":a"]);
});

Deno.test("the cache keeps dialects apart, and calls with arguments from those without", () => {
  const choosy = { ...sqliteDialect, trackPlaceholders: (hasArguments) => () => hasArguments };
  const counts = [[sqliteDialect, false], [choosy, false], [choosy, true], [choosy, false]]
    .map(([dialect, hasArguments]) =>
      parseStatement("a ? b", dialect, hasArguments).parameters.length
    );
  assert.deepEqual(counts, [1, 0, 1, 0]);
});

forEachLexicon("any text is refused with a code, or reads the same a second time", (lexicon) => {
  const dialect = plainDialect(lexicon);
  return fc.property(fc.constantFrom(...OPENINGS), trickyText, trickyText, (...parts) => {
    const statement = parseOrRefuse(parts.join(""), dialect);
    // To MySQL two minus signs become a comment once they end the text.
    fc.pre(statement !== null && !statement.sql.endsWith("--"));
    assert.deepEqual(parseStatement(statement.sql, dialect, true), statement);
  });
});

Deno.test("a long run of any one mark is read to its end", () => {
  // Were the work to grow with the square of the length, this would not end; nor may it recurse.
  const length = 300_000;
  for (const dialect of Object.values(LEXICONS).map(plainDialect)) {
    for (const mark of [...MARKS, "$a", "E'\\", '"a",', "/* ", "1e+"]) {
      const text = `INSERT INTO "t" VALUES (${mark.repeat(length / mark.length)}`;
      const [first] = splitScript(text, dialect);
      assert.ok(text.startsWith(first));
      assert.ok(["insert", undefined].includes(parseOrRefuse(text, dialect)?.kind), mark);
    }
  }
});
