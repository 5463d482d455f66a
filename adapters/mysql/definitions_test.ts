import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { quoteText } from "../sql/dialect.ts";
import { withoutDatabase, withStandardStrings } from "./definitions.ts";

const text = fc.string({ unit: fc.constantFrom(..."a'\"\\\n#`- ") });

Deno.test("a string with backslash escapes becomes a standard one", async () => {
  const agrees = fc.property(fc.array(text), fc.constantFrom("'", '"'), (texts, quote) => {
    const escaped = (text) =>
      quote + text.replaceAll(/['"\\]/g, "\\$&").replaceAll("\n", "\\n") + quote;
    const written = (print) => `/* it's */ \`a'b\` # don't\n${texts.map(print).join(", ")}`;
    assert.equal(withStandardStrings(written(escaped), ""), written(quoteText));
  });
  await fc.assert(agrees, SEEDED);
});

Deno.test("the database's name goes only where it qualifies another", () => {
  assert.equal(withoutDatabase(`nextval("acme"."s"), 'acme.x'`, "acme"), `nextval("s"), 'acme.x'`);
  const aliased = "SELECT acme.id FROM clients acme";
  assert.equal(withoutDatabase(aliased, "acme"), aliased);
});
