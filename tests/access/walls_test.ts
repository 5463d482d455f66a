// What a tenant's token can reach with SQL. The engine must refuse; no reading of the SQL does.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { bearer, GUARDED, tokenFor } from "./support.ts";

const SECRET = "not-for-this-tenant";

/** Runs statements on one stream, whichever fail, and returns each one's result. */
async function runAll(t, token, statements) {
  const requests = statements.map((sql) => ({ type: "execute", stmt: { sql } }));
  const body = { requests: [...requests, { type: "close" }] };
  const reply = await t.request("POST", `${t.url}v3/pipeline`, body, bearer(token));
  assert.equal(reply.status, 200, reply.text);
  return reply.body.results.slice(0, -1);
}

/** For each engine: what a caller might send first, and then what must fail. */
async function attemptsOn(t, { other, rootTable, readable, unwritten }) {
  const root = t.plugin.service.getRootAdapter(t.type);
  const inOther = [
    `SELECT * FROM "${other}".private`,
    `INSERT INTO "${other}".private VALUES ('planted')`,
    `DROP TABLE "${other}".private`,
    "SELECT * FROM private",
    `SELECT * FROM ${rootTable}`,
  ];
  if (t.type === "sqlite" || t.type === "libsql") {
    const { baseDir } = t.adapterOptions;
    const attach = baseDir
      ? [other, "default"].map((id) => `ATTACH '${baseDir}/${id}.db' AS "${id}"`)
      : [other, "default", "_switchyard"].map((id) => `ATTACH "${id}" AS "${id}"`);
    return {
      openers: [...attach, "BEGIN", "PRAGMA writable_schema = ON"],
      refused: [
        ...inOther,
        ...attach,
        `ATTACH '${unwritten}' AS made`,
        `ATTACH '${unwritten}' || '' AS made`,
        `VACUUM INTO '${unwritten}'`,
        `SELECT load_extension('${readable}')`,
        `SELECT readfile('${readable}')`,
        "PRAGMA temp_store_directory = '/'",
      ],
    };
  }
  const records = await root.execute(
    "SELECT table_name AS name FROM information_schema.tables WHERE table_schema = '_switchyard'",
  );
  assert.ok(records.length > 0);
  const everywhere = [
    ...inOther,
    ...records.flatMap((
      { name },
    ) => [`SELECT * FROM _switchyard.${name}`, `DELETE FROM _switchyard.${name}`]),
    `CREATE TABLE "${other}".planted (n INTEGER)`,
    `CREATE SCHEMA ${uniqueId()}`,
    `CREATE USER ${uniqueId()}`,
  ];
  if (t.type === "postgres") {
    const { admin } = await root.executeOne("SELECT current_user::text AS admin");
    const otherDb = await t.plugin.service.getAdapter(t.type, other);
    const { login } = await otherDb.executeOne("SELECT current_user::text AS login");
    return {
      openers: [
        "RESET ROLE",
        "RESET ALL",
        "RESET SESSION AUTHORIZATION",
        `SET search_path = "${other}", public`,
        ...[admin, login].flatMap((role) => [
          `SET ROLE "${role}"`,
          `SELECT set_config('role', '${role}', false)`,
          `SET SESSION AUTHORIZATION "${role}"`,
        ]),
      ],
      refused: [
        ...everywhere,
        `SELECT * FROM public.${rootTable}`,
        `DROP SCHEMA "${other}" CASCADE`,
        `ALTER ROLE "${login}" PASSWORD 'mine'`,
        "SELECT * FROM pg_authid",
        `SELECT pg_read_file('${readable}')`,
        `SELECT lo_import('${readable}')`,
        `COPY (SELECT 1) TO '${unwritten}'`,
        `COPY own FROM '${readable}'`,
        "COPY (SELECT 1) TO PROGRAM 'true'",
      ],
    };
  }
  const { name } = await root.executeOne("SELECT database() AS name");
  return {
    openers: [`USE "${other}"`, `USE "${name}"`, "SET ROLE NONE", "SET sql_mode = 'ANSI'"],
    refused: [
      ...everywhere,
      `SELECT * FROM "${name}".${rootTable}`,
      `DROP DATABASE "${other}"`,
      "SELECT * FROM mysql.user",
      `SELECT 1 INTO OUTFILE '${unwritten}'`,
      `LOAD DATA INFILE '${readable}' INTO TABLE own`,
      `LOAD DATA LOCAL INFILE '${readable}' INTO TABLE own`,
      "SET GLOBAL max_connections = 10",
    ],
    harmless: [`SELECT CONVERT(LOAD_FILE('${readable}') USING utf8mb4)`],
  };
}

onEachEngine("a tenant's SQL reaches no other tenant, root, record or file", GUARDED, async (t) => {
  const other = await t.createTenant();
  const otherDb = await t.plugin.service.getAdapter(t.type, other);
  const root = t.plugin.service.getRootAdapter(t.type);
  const rootTable = uniqueId("root_");
  for (const [db, table] of [[otherDb, "private"], [root, rootTable]]) {
    await db.execute(`CREATE TABLE ${table} (body TEXT)`);
    await db.execute(`INSERT INTO ${table} VALUES (?)`, [SECRET]);
  }
  t.defer(() => root.execute(`DROP TABLE ${rootTable}`));
  await t.db.execute("CREATE TABLE own (body TEXT)");
  // Open to the engine's own user, so that only the engine's rights stand in the way.
  const folder = await t.tempDir();
  await Deno.chmod(folder, 0o777);
  const [readable, unwritten] = [`${folder}/secret`, `${folder}/made`];
  await Deno.writeTextFile(readable, SECRET, { mode: 0o644 });

  const places = { other, rootTable, readable, unwritten };
  const { openers, refused, harmless = [] } = await attemptsOn(t, places);
  for (const access of ["rw", "ro"]) {
    const token = await tokenFor(t, access);
    for (const opener of ["SELECT * FROM own", ...openers]) {
      const results = await runAll(t, token, [opener, ...refused, ...harmless]);
      if (opener.endsWith("own")) assert.equal(results[0].type, "ok");
      refused.forEach((sql, at) =>
        assert.equal(results[at + 1].type, "error", `${opener}; ${sql}`)
      );
      assert.ok(!JSON.stringify(results).includes(SECRET), opener);
    }
  }
  assert.deepEqual(await otherDb.execute("SELECT * FROM private"), [{ body: SECRET }]);
  assert.deepEqual(await t.db.execute("SELECT * FROM own"), []);
  assert.ok(!existsSync(unwritten));
});

const SQLITE_WAYS = {
  setUp: ["CREATE VIRTUAL TABLE words USING fts5(body)"],
  openers: ["PRAGMA query_only = OFF", "PRAGMA writable_schema = ON", "BEGIN EXCLUSIVE"],
  writes: [
    "WITH one AS (SELECT 1) INSERT INTO notes (n) SELECT * FROM one",
    "INSERT INTO words VALUES ('planted')",
    "PRAGMA user_version = 7",
    "VACUUM",
    "ANALYZE",
  ],
};

const WAYS_TO_WRITE = {
  sqlite: SQLITE_WAYS,
  libsql: SQLITE_WAYS,
  postgres: {
    setUp: [
      "CREATE SEQUENCE counter",
      `CREATE FUNCTION plant() RETURNS int LANGUAGE sql SECURITY DEFINER
       AS 'INSERT INTO notes (n) VALUES (9) RETURNING n'`,
    ],
    openers: [
      "SET default_transaction_read_only = off",
      "SELECT set_config('default_transaction_read_only', 'off', false)",
      "SET SESSION CHARACTERISTICS AS TRANSACTION READ WRITE",
      "BEGIN READ WRITE",
      "RESET ALL",
      "RESET ROLE",
    ],
    writes: [
      "WITH gone AS (DELETE FROM notes RETURNING n) SELECT * FROM gone",
      "SELECT plant()",
      "SELECT nextval('counter')",
      "EXPLAIN ANALYZE DELETE FROM notes",
      "DO $$ BEGIN DELETE FROM notes; END $$",
      "SELECT * INTO copied FROM notes",
      "TRUNCATE notes",
    ],
  },
  mysql: {
    setUp: [
      "CREATE PROCEDURE plant() INSERT INTO notes (n) VALUES (9)",
      `CREATE FUNCTION planted() RETURNS int DETERMINISTIC
       BEGIN INSERT INTO notes (n) VALUES (9); RETURN 1; END`,
    ],
    openers: ["SET SESSION TRANSACTION READ WRITE", "START TRANSACTION READ WRITE"],
    writes: [
      "CALL plant()",
      "SELECT planted()",
      "EXECUTE IMMEDIATE 'DELETE FROM notes'",
      "CREATE TEMPORARY TABLE scratch (n INTEGER)",
      "TRUNCATE notes",
    ],
  },
};

onEachEngine("a read-only token cannot write, whatever it sends first", GUARDED, async (t) => {
  const { setUp, openers, writes } = WAYS_TO_WRITE[t.type];
  const token = await tokenFor(t, "ro");
  await t.db.execute(`CREATE TABLE notes (id ${t.sql.id}, n INTEGER)`);
  await t.db.execute("INSERT INTO notes (n) VALUES (1)");
  for (const sql of setUp) await t.db.execute(sql);
  const { tables } = await t.admin.listTables(t.type, t.tenant);
  const common = [
    "INSERT INTO notes (n) VALUES (2)",
    "UPDATE notes SET n = 3",
    "DELETE FROM notes",
    "CREATE TABLE planted (n INTEGER)",
    "ALTER TABLE notes ADD COLUMN planted INTEGER",
    "DROP TABLE notes",
  ];
  for (const opener of ["SELECT 1", "BEGIN", "BEGIN IMMEDIATE", "SAVEPOINT a", ...openers]) {
    for (const write of [...common, ...writes]) {
      const [, result] = await runAll(t, token, [opener, write, "COMMIT"]);
      assert.equal(result.type, "error", `${opener}; ${write}`);
    }
  }
  const reader = t.client("ws", { authToken: token });
  await assert.rejects(reader.executeMultiple("SELECT 1; DELETE FROM notes"));
  const [{ rows }] = await reader.batch(["SELECT * FROM notes"], "read");
  assert.deepEqual(rows.map((row) => ({ ...row })), [{ id: 1, n: 1 }]);
  assert.deepEqual((await t.admin.listTables(t.type, t.tenant)).tables, tables);
});
