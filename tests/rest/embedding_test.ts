import assert from "node:assert/strict";
import { runAll } from "../manage/calls.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertData, assertFails, assertIds, dataOf, openLibrary, restOf } from "./support.ts";

onEachEngine("embeds go to one, to many and through a join table", async (t) => {
  const rest = await openLibrary(t);
  const books = (columns) => rest.from("books").select(columns);
  const authors = (columns) => rest.from("authors").select(columns);
  await assertData(books("id, authors!written_by(name)").gte("id", 4), [
    { id: 4, authors: { name: "Émile" } },
    { id: 5, authors: null },
  ]);
  await assertData(
    books("a:author_id(id), b:edited_by(id), c:authors!editor_id!left(id)").limit(1),
    [
      { a: { id: 1 }, b: { id: 2 }, c: { id: 2 } },
    ],
  );
  await assertData(authors("id, books!author_id(id, tags(*))").in("id", [1, 4]), [
    {
      id: 1,
      books: [
        {
          id: 1,
          tags: [{ code: "hist", label: "History" }, { code: "tech", label: "Technology" }],
        },
        { id: 2, tags: [] },
      ],
    },
    { id: 4, books: [] },
  ]);
  await assertData(
    rest.from("tags").select("books(id, author_id(profiles(town)))").eq("code", "tech"),
    [{
      books: [
        { id: 1, author_id: { profiles: null } },
        { id: 3, author_id: { profiles: { town: "Crewe" } } },
      ],
    }],
  );
  await assertData(authors("mentor:mentor_id(name), pupils:authors(name)").limit(2), [
    { mentor: null, pupils: [{ name: "Bo" }, { name: "Émile" }] },
    { mentor: { name: "Ada" }, pupils: [] },
  ]);
  await assertData(authors("books!written_by(count)").in("id", [1, 4]), [
    { books: [{ count: 2 }] },
    { books: [{ count: 0 }] },
  ]);
  await assertFails(books("authors(name)"), 300, "PGRST201", /authors!(written|edited)_by/);
  await assertFails(books("profiles(town)"), 400, "PGRST200");
});

onEachEngine("a spread lifts an embed's columns into its parent", async (t) => {
  const books = (await openLibrary(t)).from("books");
  await assertData(books.select("id, ...author_id(name, ...profiles(town))").in("id", [3, 5]), [
    { id: 3, name: "Bo", town: "Crewe" },
    { id: 5, name: null, town: null },
  ]);
  await assertData(books.select("...tags(codes:code, label)").limit(2), [
    { codes: ["hist", "tech"], label: ["History", "Technology"] },
    { codes: [], label: [] },
  ]);
});

onEachEngine("embeds have their own filters, order and limits", async (t) => {
  const rest = await openLibrary(t);
  const authors = (columns, options) => rest.from("authors").select(columns, options);
  const books = (columns) => rest.from("books").select(columns);
  const inBooks = { referencedTable: "books" };
  const ids = async (call) => (await dataOf(call)).map(({ books }) => books.map(({ id }) => id));
  const own = "id, books!author_id(id)";
  assert.deepEqual(await ids(authors(own).gt("books.pages", 150)), [[1], [3], [], []]);
  assert.deepEqual(await ids(authors(own).or("id.eq.2,id.eq.4", inBooks)), [[2], [], [4], []]);
  assert.deepEqual(await ids(authors(own).order("pages", inBooks).limit(1, inBooks)), [[2], [3], [
    4,
  ], []]);
  assert.deepEqual(await ids(authors(own).range(1, 5, inBooks)), [[2], [], [], []]);

  const inner = await authors("id, books!author_id!inner(id)", { count: "exact" })
    .gt("books.pages", 150).limit(1);
  assert.deepEqual([inner.count, inner.data], [2, [{ id: 1, books: [{ id: 1 }] }]]);
  await assertIds(
    authors("id, books!author_id!inner(tags!inner())").eq("books.tags.code", "hist"),
    [1],
  );
  await assertIds(books("id, tags()").is("tags", null), [2, 4, 5]);
  await assertIds(books("id, by:author_id!inner(name)").eq("by.born", 1970), [3, 4]);
  await assertData(books("by:author_id(name)").eq("by.born", 1970).in("id", [1, 3]), [
    { by: null },
    { by: { name: "Bo" } },
  ]);
  await assertIds(books("id, by:author_id(name)").order("by(name)", { ascending: false }), [
    5,
    4,
    3,
    2,
    1,
  ]);
  await assertFails(books("id, tags(code)").order("tags(code)"), 400, "PGRST118");
  await assertFails(books("id").eq("tags.code", "x"), 400, "PGRST108");
});

onEachEngine("a key of two columns embeds both ways, for thousands of parents", async (t) => {
  await runAll(
    t.db,
    `CREATE TABLE parents (a INTEGER, b ${t.sql.key}, PRIMARY KEY (a, b))`,
    `CREATE TABLE children (id INTEGER PRIMARY KEY, a INTEGER, b ${t.sql.key},
      FOREIGN KEY (a, b) REFERENCES parents (a, b))`,
    `INSERT INTO parents SELECT i, 'k' FROM (${t.sql.series(2500)}) AS numbers`,
    "INSERT INTO children SELECT -a, a, b FROM parents",
  );
  const parents = await dataOf(restOf(t).from("parents").select("a, children(id, parents(a))"));
  assert.deepEqual(
    parents,
    Array.from({ length: 2500 }, (_, at) => ({
      a: at + 1,
      children: [{ id: -at - 1, parents: { a: at + 1 } }],
    })),
  );
});

onEachEngine("a request with embeds sees one snapshot", async (t) => {
  await runAll(
    t.db,
    "CREATE TABLE carts (id INTEGER PRIMARY KEY, size INTEGER)",
    `CREATE TABLE items (id ${t.sql.id}, cart INTEGER, FOREIGN KEY (cart) REFERENCES carts (id))`,
    "INSERT INTO carts VALUES (1, 0)",
  );
  let isWriting = true;
  const writing = (async () => {
    for (let count = 0; count < 60; count++) {
      await t.db.batch([
        { sql: "INSERT INTO items (cart) VALUES (1)" },
        { sql: "UPDATE carts SET size = size + 1" },
      ]);
    }
  })().finally(() => isWriting = false);
  const seen = [];
  while (isWriting) seen.push(...await dataOf(restOf(t).from("carts").select("size, items(id)")));
  await writing;
  for (const { size, items } of seen) assert.equal(items.length, size);
});
