import assert from "node:assert/strict";
import { onSqlite, pathOf, valueOf } from "./sqlite_only.ts";

const REFUSED = { code: "SQLITE_AUTH" };

onSqlite("ATTACH and VACUUM INTO are refused, and make no file", async (t) => {
  const folder = await t.tempDir();
  for (
    const sql of [
      `ATTACH '${pathOf(t, "default")}' AS root`,
      `ATTACH DATABASE '${folder}/' || 'new.db' AS other`,
      "ATTACH ':memory:' AS scratch",
      "ATTACH '' AS scratch",
      `VACUUM INTO '${folder}/copy.db'`,
      `/* first */ vacuum main into '${folder}/' || 'copy.db'`,
    ]
  ) await assert.rejects(t.db.execute(sql), { ...REFUSED, message: /outside the tenant/ }, sql);
  await assert.rejects(t.db.execute("VACUUM INTO ?", [`${folder}/bound.db`]), REFUSED);
  await assert.rejects(t.db.execute("ATTACH ? AS other", [`${folder}/bound.db`]), REFUSED);
  assert.deepEqual([...Deno.readDirSync(folder)], []);
});

onSqlite("plain VACUUM frees pages, and opens no door for the next statement", async (t) => {
  await t.db.execute("CREATE TABLE files AS SELECT zeroblob(200000) AS data");
  await t.db.execute("UPDATE files SET data = 'small'");
  assert.ok(await valueOf(t.db, "PRAGMA freelist_count") > 0);
  await t.db.execute("VACUUM");
  assert.equal(await valueOf(t.db, "PRAGMA freelist_count"), 0);
  assert.equal(await valueOf(t.db, "SELECT data FROM files"), "small");
  await assert.rejects(t.db.execute("ATTACH '' AS scratch"), REFUSED);
});

onSqlite("no statement loads an extension", async (t) => {
  const call = `load_extension('${await t.tempDir()}/absent')`;
  await assert.rejects(t.db.execute(`SELECT ${call}`), { ...REFUSED, message: /load_extension/ });
  await t.db.execute(`CREATE VIEW loader AS SELECT ${call}`);
  await assert.rejects(t.db.execute("SELECT * FROM loader"), { message: /load_extension/ });
});

onSqlite("the server's settings can be read, but not changed", async (t) => {
  const settings = {
    journal_mode: "DELETE",
    synchronous: "OFF",
    locking_mode: "EXCLUSIVE",
    writable_schema: "ON",
    mmap_size: "1000000",
    cache_size: "-9999999",
    busy_timeout: "999999",
    wal_autocheckpoint: "0",
  };
  for (const [name, value] of Object.entries(settings)) {
    const before = await valueOf(t.db, `PRAGMA ${name}`);
    for (
      const sql of [`PRAGMA ${name} = ${value}`, `pragma main."${name.toUpperCase()}"(${value})`]
    ) {
      await assert.rejects(t.db.execute(sql), { ...REFUSED, message: new RegExp(name) });
    }
    assert.equal(await valueOf(t.db, `PRAGMA ${name}`), before);
  }
  assert.equal(await valueOf(t.db, "PRAGMA journal_mode = WAL"), "wal");
});

onSqlite("pragmas that concern the whole process, or show its paths, are refused", async (t) => {
  for (
    const sql of [
      `PRAGMA temp_store_directory = '${await t.tempDir()}'`,
      "PRAGMA soft_heap_limit = 0",
      "PRAGMA database_list",
      "SELECT file FROM pragma_database_list",
    ]
  ) await assert.rejects(t.db.execute(sql), REFUSED, sql);
});

onSqlite("pragmas on the tenant's own file work, and a setting does not linger", async (t) => {
  await t.db.execute("CREATE TABLE notes (body TEXT)");
  await t.db.execute("PRAGMA user_version = 12");
  await t.db.close();
  assert.equal(await valueOf(t.db, "PRAGMA user_version"), 12);
  assert.equal(await valueOf(t.db, "PRAGMA integrity_check"), "ok");
  assert.equal((await t.db.executeOne("PRAGMA table_info(notes)")).name, "body");
  await t.db.execute("PRAGMA case_sensitive_like = ON");
  assert.equal(await valueOf(t.db, "SELECT 'a' LIKE 'A'"), 1);
});

onSqlite("the schema cannot be written directly", async (t) => {
  await t.db.execute("CREATE TABLE notes (body TEXT)");
  await assert.rejects(t.db.execute("DELETE FROM sqlite_schema"), {
    message: /may not be modified/,
  });
});
