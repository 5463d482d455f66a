import assert from "node:assert/strict";
import { connectionsReturned, poolUsage } from "../hrana/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { openRequest } from "../support/tcp.ts";
import { idiomsOf, importInto, rowsOf, tableUrl } from "./support.ts";

const TEXTS = [
  "",
  " ",
  "a,b",
  'say "hi"',
  '"\n',
  "two\r\nlines",
  "😀",
  "NULL",
  "007",
  "\\x00",
  "=1+1",
  "'=1",
  "''-",
  "'plain",
  "@a",
  "\tb",
  " +1",
  "x;=2",
];

onEachEngine("a table that is exported and imported again has the same values", async (t) => {
  const { types } = idiomsOf(t);
  const columns = ["integer", "float", "decimal", "boolean", "text", "blob", "json", "timestamp"];
  const create = (name) =>
    t.db.execute(
      `CREATE TABLE ${name} (id ${types.generatedKey}, ${
        columns.map((kind) => `"=${kind}" ${types[kind]}`)
      })`,
    );
  await create("original");
  const filled = [
    [
      -(2n ** 63n),
      0.1,
      "12345678901234567890.0123456789",
      true,
      null,
      Uint8Array.of(0, 255, 128),
      '{"n": 9007199254740993}',
      "2024-03-10 02:30:00.123456",
    ],
    [2n ** 63n - 1n, -1.5e-300, "-1.25", false, null, new Uint8Array(), '"text"', null],
    ...[null, ...TEXTS].map((text) => [null, 1.234, null, null, text, null, "null", null]),
  ];
  for (const row of filled) {
    await t.db.execute(`INSERT INTO original VALUES (NULL, ${row.map(() => "?")})`, row);
  }
  for (const format of ["csv", "json", "ndjson"]) {
    const { text } = await t.request("GET", tableUrl(t, "original", "export", `format=${format}`));
    await create(`from_${format}`);
    assert.deepEqual((await importInto(t, `from_${format}`, text)).body, {
      inserted: filled.length,
    });
    assert.deepEqual(await rowsOf(t, `from_${format}`), await rowsOf(t, "original"), format);
    // The next key comes after those that the file gave.
    await t.db.execute(`INSERT INTO from_${format} (id) VALUES (NULL)`);
    assert.equal((await rowsOf(t, `from_${format}`)).at(-1)[0], filled.length + 1);
  }
});

onEachEngine("each format is as its readers expect, also when there are no rows", async (t) => {
  await t.db.execute(`CREATE TABLE "a'b é" (n BIGINT, note TEXT)`);
  const read = (format) => t.request("GET", tableUrl(t, "a'b é", "export", `format=${format}`));
  assert.deepEqual([
    (await read("csv")).text,
    (await read("json")).body,
    (await read("ndjson")).text,
  ], ["n,note\r\n", [], ""]);
  await t.db.execute(`INSERT INTO "a'b é" VALUES (-9007199254740993, '=1'), (NULL, '')`);
  const csv = await read("csv");
  assert.equal(csv.text, `n,note\r\n-9007199254740993,'=1\r\n,""\r\n`);
  assert.equal(
    csv.headers.get("content-disposition"),
    "attachment; filename*=UTF-8''a%27b%20%C3%A9.csv",
  );
  assert.equal(
    (await read("ndjson")).text,
    '{"n":-9007199254740993,"note":"=1"}\n{"n":null,"note":""}\n',
  );
  assert.equal((await read("xml")).status, 400);
  assert.equal((await t.request("GET", tableUrl(t, "nope", "export"))).status, 404);
});

onEachEngine(
  "an export is not bound by responseBytes",
  { limits: { responseBytes: 20_000 } },
  async (t) => {
    await t.db.execute(`CREATE TABLE many AS ${t.sql.series(50_000)}`);
    const body = await t.admin.exportTable("many", "json", { type: t.type, tenant: t.tenant });
    assert.equal((await new Response(body).json()).length, 50_000);
  },
);

onEachEngine("an export that is not read ends at streamIdleMs, with a broken transfer", {
  limits: { streamIdleMs: 300 },
}, async (t) => {
  await t.db.execute(
    `CREATE VIEW vast AS SELECT i, '${"x".repeat(200)}' AS filler FROM (${
      t.sql.series(3_000_000)
    }) s`,
  );
  const { reader } = await openRequest(t, "GET", tableUrl(t, "vast", "export"), {});
  await reader.read();
  assert.equal(poolUsage(t).lent, 1);
  await connectionsReturned(t);
  let ending = "";
  for (let part; !(part = await reader.read().catch(() => ({ done: true }))).done;) {
    ending = new TextDecoder().decode(part.value.subarray(-7));
    assert.notEqual(ending, "\r\n0\r\n\r\n");
  }
});

onEachEngine("an export goes on past statementMs while it gives rows", {
  only: ["sqlite"],
  limits: { statementMs: 500 },
}, async (t) => {
  await t.db.execute(
    "CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n",
  );
  const body = await t.admin.exportTable("endless", "csv", { tenant: t.tenant });
  const signal = AbortSignal.timeout(1500);
  await assert.rejects(body.pipeTo(new WritableStream(), { signal }), { name: "TimeoutError" });
  await connectionsReturned(t);
});
