import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromSqlValue, keysOf, toRecords, toSqlValue } from "./host_values.ts";

const SEEDED = { seed: 47, numRuns: 1000 };
const keysFor = (names) => keysOf(names.map((name) => ({ name })));

Deno.test("whole numbers, booleans and dates bind as integers, and the rest as it is", () => {
  const bytes = new Uint8Array([1, 2]);
  for (
    const [given, expected] of [
      [7, 7n],
      [true, 1n],
      [false, 0n],
      [new Date(1500), 1500n],
      [2 ** 53, 2 ** 53],
      [-0, -0],
      ["7", "7"],
      [null, null],
      [bytes, bytes],
      [bytes.buffer, bytes],
    ]
  ) assert.deepEqual(toSqlValue(given, "1"), expected);
});

Deno.test("a value that SQL has no form for is refused by its place", () => {
  const values = [undefined, {}, [], () => {}, Symbol(), 2n ** 63n, -(2n ** 63n) - 1n];
  for (const value of [...values, "\ud83d", new Date(NaN), new Float32Array(1)]) {
    assert.throws(() => toSqlValue(value, "3"), { code: "ARGS_INVALID", message: /^Argument 3 / });
  }
});

Deno.test("no number and no 64-bit integer changes on the way there and back", async () => {
  const back = (value) => fromSqlValue(toSqlValue(value, "1"));
  await fc.assert(fc.property(fc.double(), (number) => Object.is(back(number), number)), SEEDED);
  const integer = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
  await fc.assert(fc.property(integer, (value) => BigInt(back(value)) === value), SEEDED);
  assert.deepEqual([2n ** 53n - 1n, 2n ** 53n].map(back), [2 ** 53 - 1, 2n ** 53n]);
});

Deno.test("every column gets a key of its own, and the first of a name keeps that name", async () => {
  assert.deepEqual(keysFor(["a", "a", "a:1", "a"]), ["a", "a:2", "a:1", "a:3"]);
  const names = fc.array(fc.constantFrom("a", "a:1", "a:2", "a:1:1", "", ":1", "__proto__"));
  const keepsAll = (names) => {
    const keys = keysFor(names);
    const [record] = toRecords(keys, [names.map((_, at) => at)], fromSqlValue);
    assert.equal(Object.keys(record).length, names.length);
    for (const name of names) assert.equal(record[name], names.indexOf(name));
  };
  await fc.assert(fc.property(names, keepsAll), SEEDED);
});
