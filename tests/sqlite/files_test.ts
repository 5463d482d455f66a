import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { assertErrorReply, okBody } from "../support/replies.ts";
import { waitUntil } from "../support/servers/process.ts";
import { spawnScript } from "../support/subprocess.ts";
import { onSqlite, pathOf, valueOf } from "./sqlite_only.ts";

const OTHER_PROGRAM = fileURLToPath(new URL("./other_program.ts", import.meta.url));

async function runElsewhere(t, path, sql) {
  const program = spawnScript({ script: OTHER_PROGRAM, args: [path, sql] });
  t.defer(program.kill);
  await program.printed(/done/);
  return program;
}

function filesOf(t, tenant) {
  const names = [...Deno.readDirSync(t.adapterOptions.baseDir)].map(({ name }) => name);
  return names.filter((name) => name.startsWith(tenant));
}

onSqlite("a tenant's file is in WAL mode, with foreign keys enforced", async (t) => {
  assert.equal(await valueOf(t.db, "PRAGMA journal_mode"), "wal");
  await t.db.execute("CREATE TABLE parent (id INTEGER PRIMARY KEY)");
  await t.db.execute("CREATE TABLE child (parent REFERENCES parent)");
  // A connection that has turned them off must not be lent again.
  await t.db.execute("PRAGMA foreign_keys = OFF");
  const orphan = t.db.execute("INSERT INTO child VALUES (1)");
  await assert.rejects(orphan, { extendedCode: "SQLITE_CONSTRAINT_FOREIGNKEY" });
});

onSqlite("deleting a tenant leaves none of its files", async (t) => {
  await t.db.execute("CREATE TABLE notes (n)");
  assert.ok(filesOf(t, t.tenant).includes(`${t.tenant}.db-wal`));
  await t.admin.deleteTenant(t.tenant);
  assert.deepEqual(filesOf(t, t.tenant), []);
});

onSqlite("a file in rollback-journal mode that is placed in baseDir is a tenant", async (t) => {
  const sql = "PRAGMA journal_mode = DELETE; CREATE TABLE notes (n); INSERT INTO notes VALUES (1)";
  await (await runElsewhere(t, pathOf(t, "placed"), sql)).exit();
  assert.deepEqual((await t.admin.listTenants()).tenants, ["default", "placed", t.tenant]);
  const db = await t.db.getTenant("placed");
  await Promise.all([2, 3, 4].map((n) => db.execute("INSERT INTO notes VALUES (?)", [n])));
  assert.equal(await valueOf(db, "SELECT sum(n) FROM notes"), 10);
  assert.equal(await valueOf(db, "PRAGMA journal_mode"), "wal");
});

onSqlite("other things in baseDir are no tenants, and are left alone", async (t) => {
  const { baseDir } = t.adapterOptions;
  const names = ["notes.txt", "Upper.db", "public.db", ".db", "notes.db.bak"];
  for (const name of names) await Deno.writeTextFile(`${baseDir}/${name}`, "kept");
  await Deno.mkdir(pathOf(t, "folder"));
  assert.deepEqual((await t.admin.listTenants()).tenants, ["default", t.tenant]);
  await assert.rejects(t.admin.createTenant("folder"), { status: 409, code: "TENANT_CONFLICT" });
  for (const id of ["folder", "notes"]) await t.admin.deleteTenant(id);
  assert.ok((await Deno.stat(pathOf(t, "folder"))).isDirectory);
  for (const name of names) assert.equal(await Deno.readTextFile(`${baseDir}/${name}`), "kept");
});

onSqlite("a file that is no database fails alone, and can be deleted", async (t) => {
  const content = "This is a letter, not a database. ".repeat(200);
  await Deno.writeTextFile(pathOf(t, "letter"), content);
  const reply = await t.request("GET", "/tables?tenant=letter");
  assertErrorReply(reply, 500, "SQLITE_NOTADB", /not a database/);
  assert.equal(await Deno.readTextFile(pathOf(t, "letter")), content);
  assert.equal(await valueOf(t.db, "SELECT 1"), 1);
  await t.admin.deleteTenant("letter");
  assert.deepEqual(filesOf(t, "letter"), []);
});

onSqlite("a damaged page is an error, not a shorter result", async (t) => {
  await t.db.execute(`CREATE TABLE notes AS SELECT i, zeroblob(500) b FROM (${t.sql.series(200)})`);
  await t.db.close();
  const bytes = await Deno.readFile(pathOf(t));
  await Deno.writeFile(pathOf(t, "damaged"), bytes.fill(0xff, 10 * 4096, 11 * 4096));
  okBody(await t.request("GET", "/tables?tenant=damaged"));
  const reply = await t.request("POST", "/query", {
    sql: "SELECT i FROM notes",
    tenant: "damaged",
  });
  assertErrorReply(reply, 500, "SQLITE_CORRUPT", /malformed/);
});

onSqlite("a tenant whose file is removed by hand is gone, and not made again", async (t) => {
  await t.db.execute("CREATE TABLE notes (n)");
  await Deno.remove(pathOf(t));
  const isGone = async () => (await t.request("GET", `/tables?tenant=${t.tenant}`)).status === 404;
  await waitUntil("the tenant to be missed", isGone);
  assert.ok(!filesOf(t, t.tenant).includes(`${t.tenant}.db`));
  await t.admin.createTenant(t.tenant);
  assert.deepEqual((await t.admin.listTables("sqlite", t.tenant)).tables, []);
});

onSqlite("a write waits for another process's lock, up to statementMs", async (t) => {
  await t.db.execute("CREATE TABLE notes (n)");
  const holder = await runElsewhere(t, pathOf(t), "BEGIN IMMEDIATE; INSERT INTO notes VALUES (1)");
  const patient = t.db.execute("INSERT INTO notes VALUES (2)");

  const { api } = await t.serve({ ...t.options, limits: { statementMs: 1000 } });
  const body = { sql: "INSERT INTO notes VALUES (3)", tenant: t.tenant };
  assertErrorReply(await t.request("POST", `${api}/query`, body), 503, "SQLITE_BUSY", /locked/);
  assert.deepEqual(await t.db.execute("SELECT n FROM notes"), []);

  await holder.kill();
  await patient;
  assert.deepEqual(await t.db.execute("SELECT n FROM notes"), [{ n: 2 }]);
});

for (const durability of ["full", "normal"]) {
  const settings = { adapter: { durability } };
  onSqlite(
    `with durability ${durability}, another process sees each write`,
    settings,
    async (t) => {
      await t.db.execute("CREATE TABLE notes (n)");
      const insert = (_, n) => t.db.execute("INSERT INTO notes VALUES (?)", [n]);
      await Promise.all(Array.from({ length: 50 }, insert));
      await runElsewhere(t, pathOf(t), "CREATE TABLE seen AS SELECT count(DISTINCT n) FROM notes");
      assert.equal(await valueOf(t.db, "SELECT * FROM seen"), 50);
    },
  );
}
