import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../../tests/support/sql_pieces.ts";
import { encodeRows } from "./rows.ts";
import { encodeValue } from "./values.ts";

const value = fc.oneof(
  fc.constant(null),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.integer().map(BigInt),
  fc.double(),
  fc.string(),
  fc.string({ unit: fc.constantFrom("a", "é", '"', "\\", "\n", "\0", "\uD83D", "😀", "\uFFFF") }),
  fc.uint8Array(),
);

const table = fc.array(fc.array(value, { minLength: 1 }));

Deno.test("rows are written as their values would be, one by one", () => {
  const agrees = fc.property(table, (rows) => {
    assert.equal(encodeRows(rows), rows.map((row) => `[${row.map(encodeValue)}]`).join());
  });
  fc.assert(agrees, SEEDED);
  assert.equal(encodeRows([[], []]), "[],[]");
});
