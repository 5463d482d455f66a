import assert from "node:assert/strict";
import { idiomsOf } from "../fleet/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertData, assertFails, dataOf, openLibrary, restOf, send } from "./support.ts";

onEachEngine("big integers and decimals keep every digit, both ways", async (t) => {
  const { types } = idiomsOf(t);
  // SQLite has no decimals: it keeps one whole only as text.
  const decimal = t.sql.float === "REAL" ? "DECIMAL TEXT" : types.decimal;
  await t.db.execute(
    `CREATE TABLE sums (id BIGINT PRIMARY KEY, exact ${decimal}, data ${types.json})`,
  );
  const [id, exact] = ["9223372036854775807", "12345678901234567890.0123456789"];
  const row = `{"id":${id},"exact":${exact},"data":{"n":9007199254740993}}`;
  const made = await send(t, "POST", "sums", row, { prefer: "return=representation" });
  const read = (query) =>
    send(t, "GET", `sums?${query}`).then(({ text }) => text.replaceAll(" ", ""));
  const expected = made.text.replaceAll(" ", "");
  assert.equal(expected.replace(`"${exact}"`, exact), `[${row}]`);
  assert.equal(await read(`id=eq.${id}&exact=eq.${exact}`), expected);
  assert.equal(await read("id=eq.9223372036854775806"), "[]");
  assert.equal(await read(`exact=eq.${exact.slice(0, -1)}8`), "[]");
  await assertFails(send(t, "POST", "sums", '{"id":9223372036854775808}'), 400, "22003");
});

onEachEngine("blobs, times, booleans and JSON come back as they went in", async (t) => {
  const { types } = idiomsOf(t);
  await t.db.execute(
    `CREATE TABLE things (id INTEGER PRIMARY KEY, bytes ${types.blob}, at ${types.timestamp},
      flag ${types.boolean}, data ${types.json}, note ${types.text})`,
  );
  const rows = [
    {
      id: 1,
      bytes: "\\x00ff80",
      at: "2024-03-10T02:30:00.123456",
      flag: true,
      data: "7",
      note: "007",
    },
    { id: 2, bytes: "\\x", at: "2024-01-01T00:00:00", flag: false, data: 7, note: '{"a":1}' },
    { id: 3, bytes: null, at: null, flag: null, data: { "a\\b": [null, "😀"] }, note: "\\ ' \"" },
  ];
  const things = restOf(t).from("things");
  await assertData(things.insert(rows).select(), rows);
  for (const row of rows.slice(0, 2)) {
    await assertData(things.select().match({ bytes: row.bytes, at: row.at, note: row.note }), [
      row,
    ]);
  }
  const path = await send(
    t,
    "GET",
    `things?id=eq.3&select=it:${encodeURIComponent('data->"a\\\\b"->>1')}`,
  );
  assert.deepEqual(path.body, [{ it: "😀" }]);
  await assertData(things.select("id, flag").eq("id", 3).stripNulls(), [{ id: 3 }]);
});

onEachEngine("CSV goes both ways, and its text stays text", async (t) => {
  const tags = (await openLibrary(t)).from("tags");
  await dataOf(tags.insert([{ code: "x1", label: "=1+1" }, { code: "x2", label: 'a,"b"' }]));
  await dataOf(tags.insert([{ code: "x3", label: "" }, { code: "x4", label: null }]));
  const before = await dataOf(tags.select().like("code", "x*"));
  const csv = await dataOf(tags.delete().like("code", "x*").select().csv());
  assert.equal(csv, `code,label\nx1,'=1+1\nx2,"a,""b"""\nx3,""\nx4,`);
  assert.equal((await send(t, "POST", "tags", csv, { "content-type": "text/csv" })).status, 201);
  await assertData(tags.select().like("code", "x*"), before);
  await assertFails(send(t, "GET", "tags", undefined, { accept: "image/png" }), 406, "PGRST107");
  await assertFails(send(t, "POST", "tags", "x", { "content-type": "image/png" }), 415, "PGRST107");
});

onEachEngine("a plan is shown, and nothing is written for it", async (t) => {
  const books = (await openLibrary(t)).from("books");
  assert.match(await dataOf(books.select().eq("id", 1).explain()), /books/);
  assert.ok((await dataOf(books.select().explain({ format: "json" }))).length > 0);
  await dataOf(books.delete().eq("id", 5).explain({ analyze: true }));
  assert.equal((await dataOf(books.select())).length, 5);
});

onEachEngine("the root describes the tables in OpenAPI", async (t) => {
  await openLibrary(t);
  const { body, headers } = await send(t, "GET", "");
  assert.match(headers.get("content-type"), /^application\/openapi\+json/);
  assert.deepEqual(Object.keys(body.paths).sort(), [
    "/authors",
    "/book_tags",
    "/books",
    "/profiles",
    "/tags",
  ]);
  assert.equal(t.origin + body.basePath, `${t.url}rest/v1`);
  assert.equal(body.definitions.books.properties.in_print.type, "boolean");
  assert.ok(body.definitions.books.required.includes("title"));
});

onEachEngine(
  "a result past the limit is refused",
  { limits: { responseBytes: 20_000 } },
  async (t) => {
    const rest = await openLibrary(t);
    await dataOf(rest.from("books").update({ meta: "x".repeat(3000) }).eq("id", 1));
    // Each level repeats the rows above it.
    const select = `${"books!author_id(meta,author_id(".repeat(6)}id${"))".repeat(6)}`;
    await assertFails(
      rest.from("authors").select(select),
      400,
      "RESPONSE_TOO_LARGE",
      /responseBytes/,
    );
  },
);
