import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromTypedJson, toTypedJson } from "../../adapters/typed_values.ts";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { indentJson, kindToEdit, parseValue, toText } from "./values.ts";

const valueAndKind = fc.oneof(
  fc.tuple(
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    fc.constantFrom("integer", "any", "text"),
  ),
  fc.tuple(fc.double({ noNaN: true }), fc.constant("float")),
  fc.tuple(fc.oneof(fc.string(), fc.integer().map(String)), fc.constantFrom("text", "any", "blob")),
  fc.tuple(fc.uint8Array(), fc.constantFrom("blob", "text", "integer")),
);

Deno.test("a value keeps its type and digits on the wire, and in the text that edits it", async () => {
  const isKept = fc.property(valueAndKind, ([value, columnKind]) => {
    assert.deepEqual(fromTypedJson(JSON.parse(JSON.stringify(toTypedJson(value)))), value);
    const kind = kindToEdit(value, columnKind);
    assert.deepEqual(parseValue(toText(value, kind), kind), value);
  });
  await fc.assert(isKept, SEEDED);
});

Deno.test("indented JSON is laid out as JSON.stringify would, and keeps its digits", async () => {
  const agrees = fc.property(fc.jsonValue(), (value) => {
    assert.equal(indentJson(JSON.stringify(value, null, "\t")), JSON.stringify(value, null, 2));
  });
  await fc.assert(agrees, SEEDED);
  assert.equal(indentJson("[9007199254740993]"), "[\n  9007199254740993\n]");
});
