import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import {
  assertData,
  assertFails,
  assertIds,
  dataOf,
  openLibrary,
  restOf,
  send,
} from "./support.ts";

onEachEngine("select takes columns, aliases, casts and JSON paths", async (t) => {
  const rest = await openLibrary(t);
  const first = (columns) => rest.from("books").select(columns).eq("id", 1).single();
  await assertData(first("*"), {
    id: 1,
    title: "Rails",
    sku: "r",
    pages: 300,
    rating: 4.5,
    in_print: true,
    meta: { year: 1999, kinds: ["a", "b"], by: { x: "y" } },
    author_id: 1,
    editor_id: 2,
  });
  await assertData(first("name:title, pages::text, size:pages::float"), {
    name: "Rails",
    pages: "300",
    size: 300,
  });
  await assertData(
    first("meta->year, text:meta->>year, n:meta->>year::int, meta->kinds->-1, meta->by->>x"),
    { year: 1999, text: "1999", n: 1999, kinds: "b", x: "y" },
  );
  await assertData(first("meta->by, meta->absent"), { by: { x: "y" }, absent: null });
  await assertFails(first("nothing"), 400, "42703", /books\.nothing/);
  await assertFails(first("id::nothing"), 400, "42704");
  await assertFails(rest.from("nothing").select(), 404, "PGRST205");
});

onEachEngine("aggregates group by the other columns", async (t) => {
  const books = (await openLibrary(t)).from("books");
  await assertData(
    books.select("count(), rated:rating.count(), pages.sum(), pages.avg(), pages.min(), id.max()"),
    [{ count: 5, rated: 4, sum: 780, avg: 156, min: 80, max: 5 }],
  );
  await assertData(books.select("author_id, pages.sum()").order("author_id"), [
    { author_id: 1, sum: 420 },
    { author_id: 2, sum: 200 },
    { author_id: 3, sum: 80 },
    { author_id: null, sum: 80 },
  ]);
  await assertData(books.select("count").gt("pages", 100), [{ count: 3 }]);
  await assertData(books.select("meta->>year::int.max()::text").lt("id", 4), [{ max: "2010" }]);
  await assertData(books.select("pages.sum(), ...authors!written_by(born)").lt("id", 5), [
    { sum: 420, born: 1950 },
    { sum: 280, born: 1970 },
  ]);
});

onEachEngine("each filter keeps the rows that it should", async (t) => {
  const rest = await openLibrary(t);
  const books = () => rest.from("books").select("id");
  const cases = [
    [books().eq("pages", 80), [4, 5]],
    [books().neq("rating", 3), [1, 4, 5]],
    [books().gt("pages", 120).lte("pages", 200), [3]],
    [books().gte("rating", 4.5), [1, 5]],
    [books().lt("title", "S"), [1, 4]],
    [books().like("title", "Rail*"), [1]],
    [books().like("title", "%ail_, %"), [2]],
    [books().like("title", "100\\%%"), [4]],
    [books().like("title", "[R]?ils"), []],
    [books().ilike("title", "rAIL%"), [1, 2]],
    // The collation "C" of this column knows the case of ASCII letters alone.
    [books().ilike("title", "éTÉ"), t.type === "postgres" ? [] : [5]],
    [books().ilike("title", "ete"), []],
    [books().regexMatch("title", "^(R|S).*ls$"), [1, 3]],
    [books().regexIMatch("title", "^r[a-z]{4}"), [1, 2]],
    [books().in("title", ["rails, too", "Signals"]), [2, 3]],
    [books().in("id", []), []],
    [books().is("rating", null), [3]],
    [books().is("in_print", true), [1, 3]],
    [books().not("in_print", "is", true), [2, 4, 5]],
    [books().eq("in_print", false), [2, 5]],
    [books().filter("sku", "is", "not_null"), [1, 2, 3]],
    [books().isDistinct("rating", 3), [1, 3, 4, 5]],
    [books().not("id", "in", "(1,2)"), [3, 4, 5]],
    [books().or("pages.eq.80,and(pages.gt.100,not.or(id.eq.1,id.eq.2))"), [3, 4, 5]],
    [books().or('title.eq."rails, too",rating.is.null'), [2, 3]],
    [books().likeAnyOf("title", ["R*", "S*"]), [1, 3]],
    [books().ilikeAllOf("title", ["r*", "*o"]), [2]],
    [books().filter("pages", "gt(all)", "{100,200}"), [1]],
    [books().match({ pages: 80, rating: 5 }), [5]],
    [books().eq("meta->>year", "1999"), [1]],
    [books().gt("meta->year", 400), [1, 2]],
    [books().is("meta->>by", null), [2, 3, 4, 5]],
    [books().eq("meta->kinds->>0", "a"), [1]],
    [books().eq("title", "x' OR '1'='1"), []],
  ];
  for (const [call, ids] of cases) await assertIds(call, ids);
  await assertFails(books().eq("pages", "many"), 400, "22P02", /many/);
  await assertFails(books().regexMatch("title", "(a"), 400, "2201B");
  if (t.type !== "postgres") {
    await assertFails(books().contains("meta", ["a"]), 400, "PGRST127", /"cs"/);
    await assertFails(books().textSearch("title", "a"), 400, "PGRST127", /"fts"/);
  }
  for (const pattern of ["%ign%", "%%C3%89t%", "100%"]) {
    assert.equal((await send(t, "GET", `books?title=like.${pattern}`)).body.length, 1, pattern);
  }
});

onEachEngine("rows are ordered, paged and counted", async (t) => {
  const rest = await openLibrary(t);
  const books = (options) => rest.from("books").select("id", options);
  await assertIds(books().order("rating"), [4, 2, 1, 5, 3]);
  await assertIds(books().order("rating", { ascending: false }), [3, 5, 1, 2, 4]);
  await assertIds(books().order("rating", { nullsFirst: true }), [3, 4, 2, 1, 5]);
  await assertIds(books().order("rating", { ascending: false, nullsFirst: false }), [
    5,
    1,
    2,
    4,
    3,
  ]);
  await assertIds(books().order("pages").order("id", { ascending: false }).limit(3), [5, 4, 2]);
  await assertIds(books().order("meta->year"), [5, 3, 1, 2, 4]);

  const part = await books({ count: "exact" }).range(1, 2);
  assert.deepEqual([part.status, part.count, part.data], [206, 5, [{ id: 2 }, { id: 3 }]]);
  const head = await books({ count: "exact", head: true }).gt("pages", 100);
  assert.deepEqual([head.status, head.count, head.data], [200, 3, null]);
  assert.equal((await books({ count: "estimated" }).limit(1)).count, 5);
  assert.ok((await books({ count: "planned" }).limit(1)).count > 0);

  const range = async (path, headers, prefix) => {
    const reply = await send(t, "GET", path, undefined, headers, prefix);
    return `${reply.status} ${reply.headers.get("content-range")}`;
  };
  const prefer = "count=exact";
  assert.equal(await range("books"), "200 0-4/*");
  assert.equal(await range("books?id=eq.0", { prefer }), "200 */0");
  assert.equal(await range("books", { range: "3-" }), "200 3-4/*");
  assert.equal(await range("books", { range: "0-1", prefer }), "206 0-1/5");
  assert.equal(await range("books?limit=2", { prefer }, "v1/rdb/rest/"), "200 0-1/5");
  await assertFails(send(t, "GET", "books?offset=9", undefined, { prefer }), 416, "PGRST103");

  await assertFails(books().single(), 406, "PGRST116", /5 rows/);
  await assertData(books().eq("id", 0).maybeSingle(), null);
});

onEachEngine("a new table or column works at once, whoever made it", async (t) => {
  const rest = restOf(t);
  await assertFails(rest.from("notes").select(), 404, "PGRST205");
  await t.client().execute("CREATE TABLE notes (id INTEGER PRIMARY KEY)");
  const reply = await rest.from("notes").select();
  assert.deepEqual([reply.status, reply.data], [200, []]);

  const other = await (await t.serve(t.options)).plugin.service.getAdapter(t.type, t.tenant);
  await other.execute("ALTER TABLE notes ADD COLUMN body TEXT");
  await dataOf(rest.from("notes").insert({ id: 1, body: "a" }));
  await other.execute("ALTER TABLE notes ADD COLUMN more TEXT");
  await assertData(rest.from("notes").select(), [{ id: 1, body: "a", more: null }]);
  await other.execute("DROP TABLE notes");
  await assertFails(rest.from("notes").select(), 404, "PGRST205");

  await t.db.execute("CREATE TABLE _sys_own (id INTEGER)");
  await assertFails(rest.from("_sys_own").select(), 404, "PGRST205");
});

onEachEngine("names with quotes, spaces and dots are only names", async (t) => {
  await t.db.execute(
    'CREATE TABLE "a ""b"" c" (id INTEGER PRIMARY KEY, "x.y" TEXT, "select" TEXT)',
  );
  const path = encodeURIComponent('a "b" c');
  assert.equal((await send(t, "POST", path, { id: 1, "x.y": "p", select: "q" })).status, 201);
  const { body } = await send(t, "GET", `${path}?select=__proto__:"x.y","select"&"x.y"=eq.p`);
  assert.deepEqual(Object.entries(body[0]), [["__proto__", "p"], ["select", "q"]]);
});

onEachEngine("a malformed query is a 400 that points at the place", async (t) => {
  await openLibrary(t);
  const cases = [
    ["select=id,,title", /column 4.*unexpected ","/],
    ["select=tags(code", /column 10.*end of input/],
    ["id=equals.1", /filter \(equals\.1\).*column 1/],
    ["or=(id.eq.1", /logic tree.*column 9/],
    ["order=id.up", /order.*column 3/],
    ["limit=ten", /limit.*whole number/],
    ["title=eq.%00", /NUL/],
    [`or=(${"or(".repeat(5000)}`, /nests more than 16 deep/],
    [`select=${"a(".repeat(5000)}`, /nests more than 16 deep/],
  ];
  for (const [query, message] of cases) {
    const reply = await send(t, "GET", `books?${query}`);
    await assertFails(reply, 400, "PGRST100", message);
    assert.deepEqual(Object.keys(reply.body), ["code", "details", "hint", "message"]);
    assert.equal(reply.headers.get("x-error-code"), "INVALID_PARAM");
  }
  const missing = await send(t, "GET", "nothing", undefined, {}, "v1/rdb/rest/");
  assert.equal(missing.headers.get("x-error-code"), "RESOURCE_NOT_FOUND");
});

onEachEngine("a profile names the tenant's own schema, or public", async (t) => {
  const rest = await openLibrary(t);
  await assertIds(rest.schema("public").from("authors").select().limit(1), [1]);
  await assertIds(rest.schema(t.tenant).from("authors").select().limit(1), [1]);
  const other = await t.createTenant();
  await assertFails(rest.schema(other).from("authors").select(), 406, "PGRST106");
  await assertFails(rest.schema(other).from("authors").insert({ name: "x" }), 406, "PGRST106");
});
