import assert from "node:assert/strict";
import { createClient } from "@supabase/supabase-js";
import { GUARDED, tokenFor } from "../access/support.ts";
import { runAll } from "../manage/calls.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertData, assertFails, assertIds, dataOf, openLibrary, send } from "./support.ts";

const rpc = {
  echo: { readOnly: true, handler: (args, { tenant }) => ({ args, tenant }) },
  long_books: {
    readOnly: true,
    handler: ({ least }, { db }) =>
      db.execute("SELECT id, title, pages FROM books WHERE pages >= ? ORDER BY id", [
        Number(least),
      ]),
  },
  async add_tag({ code }, { db }) {
    await db.execute("INSERT INTO tags (code) VALUES (?)", [code]);
    if (code === "refused") throw Object.assign(new Error("Not that one"), { status: 422 });
  },
  sneaky: { readOnly: true, handler: (_, { db }) => db.execute("DELETE FROM book_tags") },
};

onEachEngine(
  "a host's function runs in the request's transaction",
  { options: { rpc } },
  async (t) => {
    const rest = await openLibrary(t);
    await assertData(rest.rpc("echo", { a: [1] }), { args: { a: [1] }, tenant: t.tenant });
    await assertData(rest.rpc("echo", { a: 1 }, { get: true }), {
      args: { a: "1" },
      tenant: t.tenant,
    });
    assert.match(
      (await send(t, "POST", "rpc/echo", '{"n":9007199254740993}')).text,
      /:9007199254740993\}/,
    );

    const shaped = await rest.rpc("long_books", { least: 100 }, { count: "exact" })
      .select("name:title").lt("pages", 300).order("pages", { ascending: false }).limit(1);
    assert.deepEqual([shaped.data, shaped.count], [[{ name: "Signals" }], 2]);
    await assertIds(rest.rpc("long_books", { least: 200 }, { get: true }), [1, 3]);

    assert.equal((await rest.rpc("add_tag", { code: "new" })).status, 204);
    await assertFails(rest.rpc("add_tag", { code: "refused" }), 422, "PT422", /Not that one/);
    await assertFails(rest.rpc("add_tag", { code: "new" }), 409, "23505");
    await assertFails(rest.rpc("add_tag", { code: "got" }, { get: true }), 405, "25006");
    await assertFails(rest.rpc("sneaky", {}, { get: true }), 405, "25006");
    await assertFails(rest.rpc("toString"), 404, "PGRST202");
    await assertData(rest.from("tags").select("code").is("label", null), [{ code: "new" }, {
      code: "odd",
    }]);
  },
);

const ROUTINES = {
  postgres: [
    "CREATE FUNCTION plus(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT a + b'",
    `CREATE FUNCTION longer(than int) RETURNS SETOF books STABLE LANGUAGE sql
      AS 'SELECT * FROM books WHERE pages > than ORDER BY id'`,
    `CREATE FUNCTION add_tag(name text) RETURNS void LANGUAGE sql
      AS 'INSERT INTO tags (code) VALUES (name)'`,
    "CREATE FUNCTION size_of(it jsonb) RETURNS int LANGUAGE sql AS $$SELECT (it->>'n')::int$$",
  ],
  mysql: [
    "CREATE FUNCTION plus(a INT, b INT) RETURNS INT NO SQL RETURN a + b",
    `CREATE PROCEDURE longer(than INT) READS SQL DATA
      SELECT * FROM books WHERE pages > than ORDER BY id`,
    "CREATE PROCEDURE add_tag(name TEXT) INSERT INTO tags (code) VALUES (name)",
    "CREATE FUNCTION size_of(it JSON) RETURNS INT NO SQL RETURN JSON_VALUE(it, '$.n')",
  ],
};

onEachEngine(
  "stored functions and procedures are called",
  { only: ["postgres", "mysql"] },
  async (t) => {
    const rest = await openLibrary(t);
    await runAll(t.db, ...ROUTINES[t.type]);
    await assertData(rest.rpc("plus", { b: 2, a: 40 }), 42);
    await assertData(rest.rpc("plus", { a: 1, b: 2 }, { get: true }), 3);
    await assertIds(rest.rpc("longer", { than: 100 }), [1, 2, 3]);
    const shaped = await rest.rpc("longer", { than: 100 }, { get: true, count: "exact" })
      .select("id, title").lt("pages", 300).order("pages").range(1, 1);
    assert.deepEqual([shaped.data, shaped.count], [[{ id: 3, title: "Signals" }], 2]);
    assert.equal((await rest.rpc("add_tag", { name: "new" })).status, 204);
    await assertFails(rest.rpc("add_tag", { name: "new" }), 409, "23505");
    await assertFails(rest.rpc("add_tag", { name: "got" }, { get: true }), 405, "25006");
    await assertFails(rest.rpc("plus", { a: 1 }), 404, "PGRST202", /plus\(a => /);
    assert.equal(
      (await send(t, "POST", "rpc/size_of", { n: 7 }, { prefer: "params=single-object" })).body,
      7,
    );
  },
);

onEachEngine("supabase-js works with a database URL and a token", {
  options: { ...GUARDED.options, rpc },
}, async (t) => {
  await openLibrary(t);
  const open = (token) =>
    createClient(t.url, token, { auth: { autoRefreshToken: false, persistSession: false } });
  const [writer, reader] = [open(await tokenFor(t, "rw")), open(await tokenFor(t, "ro"))];
  await dataOf(writer.from("books").insert({ title: "New", pages: 500 }));
  await dataOf(writer.rpc("add_tag", { code: "new" }));
  await assertIds(reader.from("books").select("id, tags(code)").gt("pages", 250), [1, 6]);
  await assertIds(reader.rpc("long_books", { least: 400 }), [6]);
  await assertFails(reader.from("books").delete().eq("id", 6), 403, "42501");
  await assertFails(reader.rpc("add_tag", { code: "no" }), 403, "42501");
  await assertFails(open("wrong").from("books").select(), 401, "PGRST301");
});
