// What the REST API has on PostgreSQL alone.

import { runAll } from "../manage/calls.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { assertData, assertFails, assertIds, openLibrary, restOf } from "./support.ts";

const only = ["postgres"];

onEachEngine("arrays, ranges and full text have their operators", { only }, async (t) => {
  await t.db.execute(
    "CREATE TABLE posts (id int PRIMARY KEY, tags text[], span int4range, body text, data jsonb)",
  );
  const rows = [
    { id: 1, tags: ["a", 'b,"c'], span: "[1,5)", body: "The fat cats sat", data: { k: 1, j: 2 } },
    { id: 2, tags: ["c"], span: "[5,9)", body: "A cat is fat", data: { k: 2 } },
  ];
  await assertData(restOf(t).from("posts").insert(rows).select(), rows);
  const posts = () => restOf(t).from("posts").select("id");
  const english = (type) => ({ config: "english", type });
  const cases = [
    [posts().contains("tags", ["a"]), [1]],
    [posts().containedBy("tags", ["c", "d"]), [2]],
    [posts().overlaps("tags", ["a", "c"]), [1, 2]],
    [posts().contains("data", { k: 1 }), [1]],
    [posts().eq("tags->>0", "c"), [2]],
    [posts().or("tags.cs.{c},id.eq.0"), [2]],
    [posts().rangeLt("span", "[5,6)"), [1]],
    [posts().rangeGt("span", "[1,2)"), [2]],
    [posts().rangeGte("span", "[2,3)"), [2]],
    [posts().rangeLte("span", "[2,6)"), [1]],
    [posts().rangeAdjacent("span", "[9,12)"), [2]],
    [posts().textSearch("body", "cat & sat", english()), [1]],
    [posts().textSearch("body", "fat cat", english("plain")), [1, 2]],
    [posts().textSearch("body", "fat cat", english("phrase")), [1]],
    [posts().textSearch("body", "cat -sat", english("websearch")), [2]],
  ];
  for (const [call, ids] of cases) await assertIds(call, ids);
});

onEachEngine("simple views embed, and functions compute columns", { only }, async (t) => {
  const rest = await openLibrary(t);
  await runAll(
    t.db,
    "CREATE VIEW long_books AS SELECT id, title, author_id AS writer FROM books WHERE pages > 150",
    "CREATE FUNCTION shout(books) RETURNS text STABLE LANGUAGE sql AS 'SELECT upper($1.title)'",
    `CREATE FUNCTION of_author(who bigint DEFAULT 2) RETURNS SETOF books STABLE LANGUAGE sql
      AS 'SELECT * FROM books WHERE author_id = who'`,
    "CREATE FUNCTION total(VARIADIC n int[]) RETURNS bigint LANGUAGE sql AS 'SELECT sum(x) FROM unnest(n) x'",
    "CREATE FUNCTION few() RETURNS SETOF int LANGUAGE sql AS 'VALUES (1), (2)'",
    `CREATE FUNCTION refuse() RETURNS void LANGUAGE plpgsql
      AS $$BEGIN RAISE sqlstate 'PT402' USING message = 'Pay', hint = 'First'; END$$`,
  );
  await assertData(rest.from("long_books").select("id, authors(name)"), [
    { id: 1, authors: { name: "Ada" } },
    { id: 3, authors: { name: "Bo" } },
  ]);
  await assertData(rest.from("authors").select("long_books(title)").limit(1), [{
    long_books: [{ title: "Rails" }],
  }]);
  await assertIds(rest.from("long_books").update({ title: "Rails" }).eq("id", 1).select(), [1]);
  await assertData(rest.from("books").select("shout").like("shout", "RAIL*").order("shout"), [
    { shout: "RAILS" },
    { shout: "RAILS, TOO" },
  ]);
  await assertData(rest.rpc("of_author").select("id, tags(code)"), [{
    id: 3,
    tags: [{ code: "tech" }],
  }]);
  await assertData(rest.rpc("total", { n: [1, 2, 3] }), 6);
  await assertData(rest.rpc("few"), [1, 2]);
  await assertFails(rest.rpc("refuse"), 402, "PT402", /^Pay .* First$/);
});

onEachEngine("on the root, a profile names any schema but a tenant's", { only }, async (t) => {
  const root = t.plugin.service.getRootAdapter();
  const schema = uniqueId("s");
  await root.execute(`CREATE SCHEMA ${schema}`);
  t.defer(() => root.execute(`DROP SCHEMA ${schema} CASCADE`));
  await root.execute(`CREATE TABLE ${schema}.notes (id int PRIMARY KEY)`);
  await t.db.execute("CREATE TABLE notes (id int PRIMARY KEY)");
  const notesIn = (name) => restOf(t, { url: t.urlOf("default") }).schema(name).from("notes");
  await assertIds(notesIn(schema).insert({ id: 1 }).select(), [1]);
  await assertIds(notesIn(schema).select(), [1]);
  for (const name of [t.tenant, "pg_catalog", "information_schema", "_switchyard", "absent"]) {
    await assertFails(notesIn(name).select(), 406, "PGRST106");
  }
});
