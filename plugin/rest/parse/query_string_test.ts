import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../../tests/support/sql_pieces.ts";
import { RestError } from "../errors.ts";
import { parseQueryString } from "./query_string.ts";
import { newQuery } from "./syntax.ts";

const text = fc.string({ unit: fc.constantFrom(...'ab ,.:()"\\!*-&=%+>é😀'), maxLength: 6 });
const quoted = (name) => `"${name.replaceAll(/["\\]/g, "\\$&")}"`;
const parse = (pairs) => parseQueryString(`${new URLSearchParams(pairs)}`, false).query;

// Each generator gives a piece of syntax together with its spelling.
const name = fc.oneof(
  text.map((name) => [name, quoted(name)]),
  fc.constantFrom("id", "first name", "a-b", "größe").map((name) => [name, name]),
);
const step = fc.oneof(
  text.map((key) => [key, quoted(key)]),
  fc.integer({ min: -9, max: 99 }).map((index) => [index, `${index}`]),
);
const field = fc.tuple(name, fc.array(step, { maxLength: 3 }), fc.boolean()).map(
  ([name, steps, wantsText]) => {
    const asText = wantsText && steps.length > 0;
    const arrows = steps.map(([, spelt], at) =>
      `${asText && at === steps.length - 1 ? "->>" : "->"}${spelt}`
    );
    return [
      { name: name[0], path: steps.map(([step]) => step), asText },
      name[1] + arrows.join(""),
    ];
  },
);
const optional = (values) => fc.option(values, { nil: undefined });
const marked = (mark, spelt, end = "") => spelt === undefined ? "" : mark + spelt + end;
const listOf = (items) =>
  fc.array(items, { minLength: 1, maxLength: 3 })
    .map((all) => [all.map(([item]) => item), all.map(([, spelt]) => spelt).join()]);

const { items, group } = fc.letrec((tie) => ({
  items: listOf(
    fc.oneof({ maxDepth: 3 }, tie("selected"), fc.constant([{ is: "star" }, "*"]), tie("embed")),
  ),
  selected: fc.tuple(
    optional(name),
    field,
    optional(fc.constant("text")),
    optional(fc.constant("sum")),
  )
    .map(([alias, [field, spelt], cast, aggregate]) => [
      { is: "field", alias: alias?.[0], field, cast, aggregate, aggregateCast: undefined },
      marked("", alias?.[1], ":") + spelt + marked("::", cast) + marked(".", aggregate, "()"),
    ]),
  embed: fc.tuple(optional(name), name, optional(name), fc.boolean(), tie("items"))
    .map(([alias, name, hint, isInner, [items, spelt]]) => [
      {
        is: "embed",
        alias: alias?.[0],
        name: name[0],
        hint: hint?.[0],
        isInner,
        isSpread: false,
        query: newQuery(items),
      },
      `${marked("", alias?.[1], ":")}${name[1]}${marked("!", hint?.[1])}${
        isInner ? "!inner" : ""
      }(${spelt})`,
    ]),
  test: fc.tuple(field, fc.boolean(), fc.oneof(text, fc.array(text))).map(
    ([[field, spelt], isNegated, value]) => {
      const isList = Array.isArray(value);
      const operator = isList ? "in" : "gte";
      return [
        { is: "test", isNegated, field, operator, option: undefined, value },
        `${spelt}.${isNegated ? "not." : ""}${operator}.${
          isList ? `(${value.map(quoted)})` : quoted(value)
        }`,
      ];
    },
  ),
  group: fc.tuple(
    fc.constantFrom("and", "or"),
    fc.boolean(),
    listOf(fc.oneof({ maxDepth: 3 }, tie("test"), tie("group"))),
  )
    .map((
      [is, isNegated, [filters, spelt]],
    ) => [{ is, isNegated, filters }, `${isNegated ? "not." : ""}${is}(${spelt})`]),
}));

Deno.test("a select reads back as it was written", async () => {
  await fc.assert(
    fc.property(items, ([items, spelt]) => assert.deepEqual(parse({ select: spelt }).items, items)),
    SEEDED,
  );
});

Deno.test("a logic tree reads back as it was written", async () => {
  await fc.assert(
    fc.property(group, ([filter, spelt]) => {
      const at = spelt.indexOf("(");
      assert.deepEqual(parse({ [spelt.slice(0, at)]: spelt.slice(at) }).filters, [filter]);
    }),
    SEEDED,
  );
});

Deno.test("a filter's value is all that follows its operator", async () => {
  await fc.assert(
    fc.property(field, text, ([field, spelt], value) => {
      const [filter] = parse({ [spelt]: `eq.${value}` }).filters;
      assert.deepEqual([filter.field, filter.value], [field, value]);
    }),
    SEEDED,
  );
});

Deno.test("any query string is parsed, or refused as the caller's mistake", async () => {
  const pieces = [
    "select=",
    "or=",
    "order=",
    "limit=",
    "a",
    "eq.",
    "in.",
    "not.",
    "->",
    "::",
    "...",
    "%",
    "%ff",
    ...'(),.:!"\\&=*{}1-',
  ];
  await fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...pieces), { maxLength: 12 }),
      fc.boolean(),
      (parts, takesArguments) => {
        try {
          parseQueryString(parts.join(""), takesArguments);
        } catch (error) {
          assert.ok(error instanceof RestError && error.status < 500, `${error}`);
        }
      },
    ),
    { ...SEEDED, numRuns: 3000 },
  );
});
