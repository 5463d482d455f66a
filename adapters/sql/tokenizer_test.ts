import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  forEachLexicon,
  inertToken,
  LEXICONS,
  quoted,
  SEEDED,
  spacedOut,
  trickyText,
} from "../../tests/support/sql_pieces.ts";
import { Tokenizer, unquote } from "./tokenizer.ts";

function tokensOf(sql, lexicon) {
  const tokens = [];
  for (const token = new Tokenizer(sql, lexicon); token.next();) {
    tokens.push({ type: token.type, text: token.text });
  }
  return tokens;
}

forEachLexicon("tokens come back as they were written, without the comments", (lexicon) => {
  const placeholder = fc.constantFrom("?", "?12", ":name", "@name", "$name", "$3")
    .map((text) => ({ type: "placeholder", text }));
  const tokens = fc.array(fc.oneof({ arbitrary: inertToken(lexicon), weight: 5 }, placeholder));
  return fc.property(spacedOut(lexicon, tokens, ({ text }) => text), ({ sql, pieces }) => {
    assert.deepEqual(tokensOf(sql, lexicon), pieces);
  });
});

forEachLexicon("any text is read to its end, always moving forward", (lexicon) => {
  const texts = fc.array(fc.oneof(trickyText, fc.string({ unit: "binary" })));
  return fc.property(texts.map((parts) => parts.join("")), (sql) => {
    const token = new Tokenizer(sql, lexicon);
    for (let reached = 0; token.next(); reached = token.end) {
      assert.ok(reached <= token.start && token.start < token.end && token.end <= sql.length);
    }
    assert.deepEqual([token.start, token.text, token.next()], [sql.length, "", false]);
  });
});

Deno.test("the same text is read by each engine's own rules", () => {
  for (
    const [sql, sqlite, postgres, mysql] of [
      ["a[1]", "a [1]", "a [ 1 ]", "a [ 1 ]"],
      ["1--2\n3", "1 3", "1 3", "1 - - 2 3"],
      ["1 -- 2\r3", "1", "1 3", "1"],
      ["1#2", "1 # 2", "1 # 2", "1"],
      ["/*/**/1*/2", "1 * / 2", "2", "1 * / 2"],
      ["/*/1", "", "", ""],
      ["/*+a*/1", "1", "1", "/*+a*/ 1"],
      ["$$;$$", "$$ ; $$", "$$;$$", "$$ ; $$"],
      ["e'\\';'", "e '\\' ; '", "e'\\';'", "e '\\' ; '"],
      ["date'\\';", "date '\\' ;", "date '\\' ;", "date '\\' ;"],
      ["\uFEFFa::b+?1c", "a :: b + ?1 c", "a :: b + ?1 c", "a :: b + ?1 c"],
    ]
  ) {
    for (const [name, expected] of Object.entries({ sqlite, postgres, mysql })) {
      const texts = tokensOf(sql, LEXICONS[name]).map(({ text }) => text);
      assert.equal(texts.join(" "), expected, `${name}: ${sql}`);
    }
  }
});

Deno.test("unquote undoes quoting, and leaves a word alone", async () => {
  const undoes = (quote, text) => unquote(quoted(quote, text)) === text;
  await fc.assert(fc.property(fc.constantFrom(..."'\"`"), trickyText, undoes), SEEDED);
  assert.deepEqual(["[a[[b]", "word"].map(unquote), ["a[[b", "word"]);
});
