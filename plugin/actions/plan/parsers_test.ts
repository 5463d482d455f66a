import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { quoteText } from "../../../adapters/sql/dialect.ts";
import { SEEDED } from "../../../tests/support/sql_pieces.ts";
import { parseExactJson } from "../../data/json.ts";
import { Failure } from "../errors.ts";
import { parseColumnSpec } from "./column_spec.ts";
import { Decimal } from "./decimal.ts";
import { merged, parsePath, without, withValueAt } from "./json_edits.ts";

const pieces = (...all) =>
  fc.array(fc.constantFrom(...all), { maxLength: 6 }).map((parts) => parts.join(""));

Deno.test("a column's constraints are read in any order and case", async () => {
  const text = pieces("'", " UNIQUE", " NOT NULL", ";", "\\", "--", "\n");
  const agrees = fc.property(
    text,
    fc.shuffledSubarray([0, 1, 2]),
    fc.constantFrom(" ", "\t\n"),
    (text, order, gap) => {
      const parts = ["not null", "Unique", `DEFAULT${gap}${quoteText(text)}`];
      assert.deepEqual(parseColumnSpec("x", ["Text", ...order.map((at) => parts[at])].join(gap)), {
        kind: "text",
        isRequired: order.includes(0),
        isUnique: order.includes(1),
        default: order.includes(2) ? { is: "text", text } : null,
      });
    },
  );
  await fc.assert(agrees, SEEDED);
});

Deno.test("nothing but a quoted default can carry other text", async () => {
  const refuses = fc.property(
    pieces(" DEFAULT ", " UNIQUE", "1", " NULL"),
    fc.constantFrom(";", "(", ",", "--", "'", " CHECK"),
    (before, stray) => {
      assert.throws(() => parseColumnSpec("x", `TEXT${before}${stray}`), Failure);
    },
  );
  await fc.assert(refuses, SEEDED);
});

Deno.test("decimals read back, and add, multiply and divide exactly", async () => {
  const decimal = fc.tuple(fc.bigInt(), fc.nat(12)).map(([units, scale]) =>
    new Decimal(units, scale)
  );
  const agrees = fc.property(
    decimal,
    decimal,
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    (a, b, float) => {
      assert.equal(`${Decimal.parse(`${a}`).plus(b).minus(b)}`, `${a}`);
      if (b.units !== 0n) assert.equal(`${a.times(b).over(b)}`, `${a}`);
      assert.ok(Number(`${Decimal.parse(`${float}`)}`) === float);
    },
  );
  await fc.assert(agrees, SEEDED);
});

const key = fc.constantFrom("a", "b", "__proto__", "x.y");
const { json } = fc.letrec((tie) => ({
  json: fc.oneof({ maxDepth: 3 }, fc.constantFrom("null", "1", '"s"'), tie("list"), tie("object")),
  list: fc.array(tie("json"), { maxLength: 2 }).map((items) => `[${items}]`),
  object: fc.uniqueArray(fc.tuple(key, tie("json")), { selector: ([key]) => key }).map((members) =>
    `{${members.map(([key, value]) => `"${key}":${value}`)}}`
  ),
}));
const path = fc.array(fc.oneof(key, fc.nat(1)), { minLength: 1, maxLength: 3 });
const spelt = (steps) =>
  `$${steps.map((step) => typeof step === "number" ? `[${step}]` : `."${step}"`).join("")}`;

Deno.test("JSON is patched, and has a path removed, as by SQLite", async () => {
  using db = new DatabaseSync(":memory:");
  const ask = (call, ...args) =>
    JSON.stringify(JSON.parse(db.prepare(`SELECT ${call} AS it`).get(...args).it));
  const agrees = fc.property(json, json, path, (text, patch, steps) => {
    assert.deepEqual(parsePath(spelt(steps)), steps);
    assert.equal(
      JSON.stringify(merged(parseExactJson(text), parseExactJson(patch))),
      ask("json_patch(?, ?)", text, patch),
    );
    assert.equal(
      JSON.stringify(without(parseExactJson(text), steps)),
      ask("json_remove(?, ?)", text, spelt(steps)),
    );
    const changed = withValueAt(parseExactJson(text), steps, "new");
    if (changed !== undefined) {
      assert.equal(steps.reduce((inner, step) => inner[step], changed), "new");
    }
  });
  await fc.assert(agrees, SEEDED);
});
