import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../../tests/support/sql_pieces.ts";
import { FILE_WRITERS } from "../export_formats.ts";
import { guardFormula, unguardFormula } from "../../http/csv_text.ts";
import { readCsvRows } from "./csv_rows.ts";
import { ObjectSplitter } from "./json_objects.ts";
import { readNumber } from "./numbers.ts";

const tricky = fc.string({ unit: fc.constantFrom(..."\"',;\t\r\n =-+@\\{}[]aé0"), maxLength: 6 });
const sizes = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });

function cut(text, sizes) {
  const parts = [];
  for (let at = 0; at < text.length; at += parts.at(-1).length) {
    parts.push(text.slice(at, at + sizes[parts.length % sizes.length]));
  }
  return parts;
}

Deno.test("guarded text starts no formula, and comes back as it was", async () => {
  const isReversible = fc.property(tricky, (text) => {
    assert.doesNotMatch(guardFormula(text), /^(\s*[=+\-@]|[\t\r])/);
    assert.equal(unguardFormula(guardFormula(text)), text);
  });
  await fc.assert(isReversible, SEEDED);
});

Deno.test("exported CSV is read back cell for cell and line for line, however it arrives", async () => {
  const cell = fc.option(tricky);
  const writer = FILE_WRITERS.get("csv")([{ name: "a", kind: "text" }, {
    name: "b",
    kind: "text",
  }]);
  const readsBack = fc.asyncProperty(fc.array(fc.tuple(cell, cell)), sizes, async (rows, sizes) => {
    const lines = rows.map(writer.row);
    const reading = readCsvRows(
      cut(lines.join(""), sizes),
      { delimiter: ",", skipsSpaces: false },
      { maxRowBytes: 0, isPartial: false },
    );
    const read = (await Array.fromAsync(reading)).flat();
    assert.deepEqual(
      read.map(({ cells }) => cells.map((cell) => cell && unguardFormula(cell))),
      rows.map((row) => [...row]),
    );
    assert.deepEqual(
      read.map(({ line }) => line),
      lines.map((_, at) => lines.slice(0, at).join("").split(/\r\n?|\n/).length),
    );
  });
  await fc.assert(readsBack, SEEDED);
});

function split(text, sizes) {
  const splitter = new ObjectSplitter(Infinity);
  const objects = cut(text, sizes).flatMap((part) => splitter.push(part));
  splitter.end();
  return objects.map(({ text }) => text);
}

const objectTexts = fc.array(
  fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ maxDepth: 2 })), { maxKeys: 3 }).map((
    object,
  ) => JSON.stringify(object)),
  { maxLength: 4 },
);

Deno.test("JSON's objects are found in a list or on lines, however the text arrives", async () => {
  const findsAll = fc.property(objectTexts, sizes, (texts, sizes) => {
    assert.deepEqual(split(`[ ${texts.join(",\n")}]\n`, sizes), texts);
    assert.deepEqual(split(texts.join("\r\n"), sizes), texts);
  });
  await fc.assert(findsAll, SEEDED);
});

Deno.test("a JSON list that is cut short anywhere is an error", async () => {
  const fails = fc.property(objectTexts, fc.nat(), (texts, place) => {
    const text = `[${texts}]`;
    assert.throws(() => split(text.slice(0, 1 + place % (text.length - 1)), [7]), {
      code: "IMPORT_INVALID",
    });
  });
  await fc.assert(fails, SEEDED);
});

Deno.test("a number as a locale writes it is read with that locale's mark", async () => {
  const locale = fc.constantFrom(["en", "."], ["de", ","], ["fr", ","], ["de-CH", "."], [
    "sv",
    ",",
  ]);
  const readsBack = fc.property(fc.integer(), locale, (hundredths, [name, mark]) => {
    const text = (hundredths / 100).toLocaleString(name);
    assert.equal(readNumber(text)[mark], String(hundredths / 100));
  });
  await fc.assert(readsBack, SEEDED);
});
