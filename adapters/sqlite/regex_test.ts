import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { matchesRegex } from "./regex_machine.ts";

const atom = fc.constantFrom("a", "B", "é", "😀", ".", "\\d", "\\W", "\\.", "[a-c1]", "[^a\\s]");
const { pattern } = fc.letrec((tie) => ({
  pattern: fc.array(tie("branch"), { minLength: 1, maxLength: 2 }).map((all) => all.join("|")),
  branch: fc.array(fc.oneof({ weight: 5, arbitrary: tie("repeated") }, fc.constantFrom("^", "$")), {
    maxLength: 3,
  })
    .map((all) => all.join("")),
  repeated: fc.tuple(
    fc.oneof({ maxDepth: 2 }, atom, tie("pattern").map((inner) => `(${inner})`)),
    fc.constantFrom("", "", "*", "+", "?", "{2}", "{0,2}", "+?"),
  ).map((parts) => parts.join("")),
}));
const text = fc.string({ unit: fc.constantFrom(..."aAbBéÉ😀1. \n"), maxLength: 6 });

function matches(db, text, pattern, ignoresCase) {
  const args = { ":text": text };
  const condition = matchesRegex(
    ":text",
    pattern,
    ignoresCase,
    (value) => (args[":edges"] = value, ":edges"),
  );
  return db.prepare(`SELECT ${condition} AS answer`).get(args).answer === 1;
}

Deno.test("the state machine matches what JavaScript matches", async () => {
  using db = new DatabaseSync(":memory:");
  await fc.assert(
    fc.property(pattern, text, fc.boolean(), (pattern, text, ignoresCase) => {
      const expected = new RegExp(pattern, ignoresCase ? "sui" : "su").test(text);
      assert.equal(matches(db, text, pattern, ignoresCase), expected);
    }),
    SEEDED,
  );
});

Deno.test("a pattern that it cannot follow is refused, with the cause", () => {
  for (
    const pattern of [
      "(a",
      "a)",
      "[a",
      "*",
      "(a)\\1",
      "(?=a)",
      "[b-a]",
      "(a{200}){200}",
      "a".repeat(501),
    ]
  ) {
    assert.throws(
      () => matchesRegex("x", pattern, false, String),
      /invalid regular expression: ./,
      pattern,
    );
  }
});
