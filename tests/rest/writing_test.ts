import assert from "node:assert/strict";
import { rowsOf } from "../fleet/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertData, assertFails, assertIds, dataOf, openLibrary, send } from "./support.ts";

const summary = ({ status, headers }) =>
  [status, headers.get("content-range"), headers.get("preference-applied")].join(" ");

onEachEngine("POST inserts one row or many, and can return them", async (t) => {
  const books = (await openLibrary(t)).from("books");
  assert.equal(summary(await send(t, "POST", "books", { title: "A" })), "201 */1 return=minimal");
  await assertData(
    books.insert({ title: "B", in_print: true, meta: ["x"], author_id: 2 })
      .select("id, pages, in_print, meta, author_id(name)").single(),
    { id: 7, pages: 100, in_print: true, meta: ["x"], author_id: { name: "Bo" } },
  );
  const mixed = [{ title: "C", pages: 7 }, { title: "D" }];
  await assertData(books.insert(mixed).select("pages"), [{ pages: 7 }, { pages: null }]);
  const withDefaults = [{ pages: 7 }, { pages: 100 }];
  await assertData(books.insert(mixed, { defaultToNull: false }).select("pages"), withDefaults);
  const prefer = "return=representation";
  assert.deepEqual(
    (await send(t, "POST", "books?select=pages", mixed, { prefer })).body,
    withDefaults,
  );
  await assertIds(books.insert([{ id: 90, title: "E" }, { id: 80, title: "F" }]).select(), [
    90,
    80,
  ]);
  await assertData(books.insert([]).select(), []);

  const chosen = await send(t, "POST", "tags?columns=code", { code: "a b", junk: 1 }, {
    prefer: "return=headers-only",
  });
  assert.equal(chosen.headers.get("location"), "./tags?code=eq.a%20b");
  const many = Array.from({ length: 3000 }, (_, at) => ({ title: `n${at}`, id: 1000 + at }));
  assert.equal((await books.insert(many, { count: "exact" })).count, 3000);
});

onEachEngine("a write that fails has a SQLSTATE, and leaves nothing", async (t) => {
  const books = (await openLibrary(t)).from("books");
  const before = await rowsOf(t, "books");
  const cases = [
    [{ title: "x", sku: "r" }, 409, "23505"],
    [{ title: "x", id: 1 }, 409, "23505"],
    [{ title: "x", author_id: 99 }, 409, "23503"],
    [{ title: null }, 400, "23502"],
    [{ title: "x", pages: 0 }, 400, "23514"],
    [{ title: "x", pages: "many" }, 400, "22P02"],
    [{ title: "x", pages: 1.5 }, 400, "22P02"],
    [{ title: "x", colour: "red" }, 400, "PGRST204"],
    [7, 400, "PGRST102"],
  ];
  for (const [row, status, code] of cases) {
    await assertFails(send(t, "POST", "books", [{ title: "good" }, row]), status, code);
  }
  await assertFails(send(t, "POST", "books", "{broken"), 400, "PGRST102");
  await assertFails(
    books.insert([{ title: "a" }, { title: "b" }]).select().single(),
    406,
    "PGRST116",
  );
  await assertFails(books.update({ pages: 1 }).eq("pages", 80).select().single(), 406, "PGRST116");
  await assertFails(books.update({ pages: 1 }), 400, "21000", /WHERE/);
  await assertFails(books.delete(), 400, "21000", /WHERE/);
  await assertFails(books.delete().eq("pages", 80).maxAffected(1), 400, "PGRST124");
  const strict = { prefer: "handling=strict, colour=red" };
  await assertFails(send(t, "DELETE", "books?id=eq.1", undefined, strict), 400, "PGRST122");
  await assertIds(books.delete().eq("pages", 80).select().rollback(), [4, 5]);
  assert.deepEqual(await rowsOf(t, "books"), before);
});

onEachEngine("an upsert merges or ignores, by its own key alone", async (t) => {
  const books = (await openLibrary(t)).from("books");
  const shown = "id, title, pages";
  await assertData(
    books.upsert([{ id: 1, title: "New" }, { id: 9, title: "Nine" }]).select(shown),
    [
      { id: 1, title: "New", pages: 300 },
      { id: 9, title: "Nine", pages: 100 },
    ],
  );
  await assertData(
    books.upsert({ sku: "s", title: "By sku" }, { onConflict: "sku" }).select(shown),
    [
      { id: 3, title: "By sku", pages: 200 },
    ],
  );
  const ignoring = { ignoreDuplicates: true };
  await assertIds(
    books.upsert([{ id: 1, title: "No" }, { id: 20, title: "Yes" }], ignoring).select(),
    [20],
  );
  assert.equal((await books.upsert({ id: 1, title: "New" })).status, 200);
  assert.equal((await books.upsert({ id: 21, title: "New" })).status, 201);

  const before = await rowsOf(t, "books");
  for (const options of [{}, ignoring]) {
    await assertFails(books.upsert({ id: 50, title: "Thief", sku: "t" }, options), 409, "23505");
  }
  await assertFails(books.upsert({ id: 1, title: "Thief", sku: "t" }), 409, "23505");
  await assertFails(books.upsert({ title: "x" }, { onConflict: "title" }), 400, "42P10");
  await assertFails(books.upsert([{ id: 1, title: "a" }, { id: 1, title: "b" }]), 400, "21000");
  assert.deepEqual(await rowsOf(t, "books"), before);
});

onEachEngine("upserts of one new key at once all succeed", async (t) => {
  const tags = (await openLibrary(t)).from("tags");
  await Promise.all(
    Array.from({ length: 12 }, (_, at) => dataOf(tags.upsert({ code: "new", label: `${at}` }))),
  );
  assert.equal((await dataOf(tags.select().eq("code", "new"))).length, 1);
});

onEachEngine("PUT writes the one row that its address names", async (t) => {
  await openLibrary(t);
  const prefer = "return=representation";
  const put = (path, body) => send(t, "PUT", path, body, { prefer });
  const row = { code: "new", label: "One" };
  assert.equal((await put("tags?code=eq.new", row)).status, 201);
  const again = await put("tags?code=eq.new", { ...row, label: "Two" });
  assert.deepEqual([again.status, again.body], [200, [{ ...row, label: "Two" }]]);
  await assertFails(put("tags?code=eq.other", row), 400, "PGRST115");
  await assertFails(put("tags?label=eq.One", row), 405, "PGRST105");
});

onEachEngine("PATCH and DELETE take filters, order and limit", async (t) => {
  const rest = await openLibrary(t);
  const books = rest.from("books");
  assert.equal(
    summary(await send(t, "PATCH", "books?pages=eq.80", { pages: 80 })),
    "204 */2 return=minimal",
  );
  await assertData(books.update({ pages: 81 }).eq("pages", 80).select("id, pages"), [
    { id: 4, pages: 81 },
    { id: 5, pages: 81 },
  ]);
  await assertIds(books.update({ id: 55 }).eq("id", 5).select(), [55]);
  await assertIds(books.update({ rating: 1 }).gt("id", 0).order("pages").limit(3).select(), [
    4,
    55,
    2,
  ]);
  await assertIds(books.select().eq("rating", 1), [2, 4, 55]);
  await assertData(books.update({ pages: 1 }).eq("id", 0).select(), []);

  await assertData(books.delete().eq("id", 1).select("title, tags(code)"), [
    { title: "Rails", tags: [{ code: "hist" }, { code: "tech" }] },
  ]);
  const last = await books.delete({ count: "exact" }).gt("id", 0).order("id", { ascending: false })
    .limit(2);
  assert.deepEqual([last.status, last.count], [204, 2]);
  await assertIds(books.select(), [2, 3]);
  await assertData(rest.from("book_tags").delete().eq("tag", "tech").select(), [{
    book_id: 3,
    tag: "tech",
  }]);
});

onEachEngine("a table without a key can be written and read", async (t) => {
  const notes = (await openLibrary(t)).from("notes");
  await t.db.execute("CREATE TABLE notes (body TEXT)");
  await dataOf(notes.insert([{ body: "a" }, { body: "b" }]));
  await dataOf(notes.update({ body: "c" }).eq("body", "a"));
  await dataOf(notes.delete().eq("body", "b"));
  await assertData(notes.select(), [{ body: "c" }]);
});

onEachEngine("a batch is one transaction", async (t) => {
  await openLibrary(t);
  const add = { method: "POST", path: "/tags", body: { code: "new" } };
  const failed = send(t, "POST", "_batch", [
    add,
    { method: "DELETE", path: "/books?id=eq.2" },
    add,
  ]);
  await assertFails(failed, 409, "23505", /^Operation 3:/);
  await assertFails(
    send(t, "POST", "_batch", [add, { path: "x" }]),
    400,
    "PGRST102",
    /^Operation 2:/,
  );
  const { status, body } = await send(t, "POST", "_batch", [
    add,
    { method: "GET", path: "tags?select=code&code=like.n*", headers: { prefer: "count=exact" } },
    { method: "GET", path: "books?select=id&id=eq.2", headers: { accept: "text/csv" } },
  ]);
  assert.equal(status, 200);
  assert.deepEqual(
    body.map(({ status, headers, body }) => [status, headers["content-range"], body]),
    [
      [201, "*/1", null],
      [200, "0-0/1", [{ code: "new" }]],
      [200, "0-0/*", "id\n2"],
    ],
  );
});
