import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import * as fc from "fast-check";
import { DatabaseClient } from "../../mod.ts";
import { bearer, GUARDED, tokenFor } from "../access/support.ts";
import { ACCOUNTS, openBank, OPENING_BALANCE, statementsOf } from "../faults/bank.ts";
import { connectionsReturned, failsWith } from "../hrana/support.ts";
import { MYSQLD } from "../support/engines.ts";
import { onEachEngine } from "../support/harness.ts";
import { run } from "../support/servers/process.ts";
import { makeAwkward, probe } from "./awkward.ts";
import { LACKS_SQLITE3, loadWithShell } from "./shells.ts";
import { dumpOf, restored, spareId } from "./support.ts";

const adapterOf = (t, tenant) => t.plugin.service.getAdapter(t.type, tenant);

onEachEngine("awkward things survive a dump and a restore, and a copy", GUARDED, async (t) => {
  await makeAwkward(t);
  const reply = await t.request("GET", `${t.url}dump`, undefined, bearer(await tokenFor(t, "ro")));
  const dump = reply.text;
  assert.equal(reply.status, 200, dump);
  assert.ok(!dump.includes(t.tenant) && !/_sys_|DEFINER=/.test(dump), dump);
  const copies = [
    await restored(t, dump),
    (await t.admin.createTenant(spareId(t), t.type, { from: t.tenant })).id,
    // As PowerShell saves it.
    await restored(t, new Blob([Buffer.from(`\uFEFF${dump.replaceAll("\n", "\r\n")}`, "utf16le")])),
  ];
  await failsWith(restored(t, dump.replaceAll("\n", "\r")), "IMPORT_INVALID", /carriage return/);
  const again = await dumpOf(t, copies[0]);
  assert.deepEqual(again.split(";\n").sort(), dump.split(";\n").sort());
  const expected = await probe(t, t.tenant);
  assert.ok(JSON.stringify(expected.find(([sql]) => sql.includes("FROM log"))).includes("two"));
  for (const copy of copies) assert.deepEqual(await probe(t, copy), expected);
});

onEachEngine("the engine's own shell loads a dump", {
  only: ["sqlite", "postgres", "mysql"],
  lacks: LACKS_SQLITE3,
}, async (t) => {
  await makeAwkward(t);
  const copy = await loadWithShell(t, await dumpOf(t));
  assert.deepEqual(await probe(t, copy), await probe(t, t.tenant));
});

onEachEngine(
  "SQLite's shell loads a dump of libSQL",
  { only: ["libsql"], lacks: LACKS_SQLITE3 },
  async (t) => {
    await makeAwkward(t);
    const adapterOptions = { type: "sqlite", baseDir: await t.tempDir() };
    const { plugin } = await t.serve({ adapters: [adapterOptions] });
    const local = Object.assign(Object.create(t), {
      type: "sqlite",
      adapterOptions,
      plugin,
      tempDir: () => t.tempDir(),
      createTenant: () => plugin.service.createTenant("copy").then(() => "copy"),
    });
    assert.deepEqual(
      await probe(local, await loadWithShell(local, await dumpOf(t))),
      await probe(t, t.tenant),
    );
  },
);

onEachEngine("any float comes back to the bit", async (t) => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((value) => value !== 0);
  const floats = await fc.sample(fc.oneof(finite, fc.integer().map((n) => n / 1000 + 0.0001)), {
    seed: 1,
    numRuns: 3000,
  });
  await t.db.execute(`CREATE TABLE floats (id ${t.sql.id}, f ${t.sql.float})`);
  await t.db.execute(`INSERT INTO floats (f) VALUES ${floats.map(() => "(?)")}`, floats);
  const copy = await adapterOf(t, await restored(t, await dumpOf(t)));
  assert.deepEqual(
    (await copy.execute("SELECT f FROM floats ORDER BY id")).map(({ f }) => f),
    floats,
  );
});

onEachEngine("a dump from SQLite's shell restores, and so does the file", {
  only: ["sqlite"],
  lacks: LACKS_SQLITE3,
}, async (t) => {
  await makeAwkward(t, { isForOtherDumpers: true });
  // The shell writes the last digit of these wrongly.
  await t.db.execute(`UPDATE "odd ""name"" 'x'" SET f = 0.5`);
  const file = join(await t.tempDir(), "copy.db");
  await run("sqlite3", [join(t.adapterOptions.baseDir, `${t.tenant}.db`), `.backup ${file}`]);
  const bytes = await Deno.readFile(file);
  const copies = [
    await restored(t, await run("sqlite3", [file, ".dump"])),
    // This puts the tables behind a virtual one before it.
    await restored(t, await run("sqlite3", [file, "ANALYZE", "VACUUM", ".dump"])),
    await restored(t, new Blob([bytes])),
  ];
  const expected = await probe(t, t.tenant);
  for (const copy of copies) assert.deepEqual(await probe(t, copy), expected);
  for (const lacking of [100, 4096]) {
    await failsWith(
      restored(t, new Blob([bytes.subarray(0, -lacking)])),
      "IMPORT_INVALID",
      /cut off/,
    );
  }
  const newer = await adapterOf(
    t,
    await restored(
      t,
      String.raw`CREATE TABLE a (b); INSERT INTO a VALUES(unistr('x\u000a\\''y'));`,
    ),
  );
  assert.deepEqual(await newer.execute("SELECT b FROM a"), [{ b: "x\n\\'y" }]);
});

onEachEngine("a dump from sqld itself restores", { only: ["libsql"] }, async (t) => {
  await makeAwkward(t, { isForOtherDumpers: true });
  await t.db.execute(`UPDATE "odd ""name"" 'x'" SET f = 0.5`);
  // sqld writes a whole float as an integer.
  await t.db.execute("DELETE FROM posts WHERE body = 2");
  // Its dump breaks off at a name with a quote.
  await t.db.execute(`ALTER TABLE "odd ""name"" 'x'" RENAME TO plain`);
  const headers = { "x-namespace-bin": btoa(t.tenant).replaceAll("=", "") };
  const { text } = await t.request("GET", `${t.adapterOptions.url}/dump`, undefined, headers);
  assert.match(text, /writable_schema/);
  const local = await t.serve({ adapters: [{ type: "sqlite", baseDir: await t.tempDir() }] });
  await new DatabaseClient(local.origin).restore("copy", text);
  const copy = await restored(t, text);
  for (
    const db of [
      t.db,
      await adapterOf(t, copy),
      await local.plugin.service.getAdapter("sqlite", "copy"),
    ]
  ) {
    await db.execute(`ALTER TABLE plain RENAME TO "odd ""name"" 'x'"`);
  }
  const expected = await probe(t, t.tenant);
  assert.deepEqual(await probe(t, copy), expected);
  assert.deepEqual(await probe({ type: "sqlite", plugin: local.plugin }, "copy"), expected);
});

onEachEngine("a dump that is taken during transfers adds up", async (t) => {
  const client = t.client();
  await openBank(client);
  await t.db.execute(`CREATE TABLE ballast AS SELECT i FROM (${t.sql.series(20_000)}) AS numbers`);
  let [isDumping, id] = [true, 0];
  const transfers = [0, 1, 2].map(async (payer) => {
    while (isDumping) {
      await client.batch(
        statementsOf({ id: ++id, payer: id % 2 ? payer : 7, payee: id % 2 ? 7 : payer, amount: 1 }),
        "write",
      );
    }
  });
  const dumps = [];
  try {
    while (dumps.length < 3) dumps.push(await dumpOf(t));
  } finally {
    isDumping = false;
    await Promise.all(transfers);
  }
  assert.notEqual(dumps[0], dumps[2]);
  for (const dump of dumps) {
    const copy = await adapterOf(t, await restored(t, dump));
    const balances = Array(ACCOUNTS).fill(OPENING_BALANCE);
    for (const { payer, payee, amount } of await copy.execute("SELECT * FROM ledger")) {
      balances[payer] -= amount;
      balances[payee] += amount;
    }
    assert.deepEqual(
      (await copy.execute("SELECT balance FROM accounts ORDER BY id")).map(({ balance }) =>
        balance
      ),
      balances,
    );
  }
});

onEachEngine("a broken or cut-off dump names its fault, and leaves no tenant", async (t) => {
  await t.db.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT)");
  await t.db.execute("INSERT INTO notes VALUES (1, 'first'), (2, 'second')");
  const dump = await dumpOf(t);
  const id = spareId(t);
  const cases = [
    ["", "IMPORT_INVALID", /no statement/],
    [
      dump.slice(0, dump.indexOf("second")),
      "IMPORT_INVALID",
      /^Line \d+: .*middle of this statement/,
    ],
    [dump.slice(0, dump.indexOf("INSERT")), "IMPORT_INVALID", /cut off/],
    [dump.slice(0, -10), "IMPORT_INVALID", /cut off/],
    [dump.replace(/for \w+/, "for oracle"), "IMPORT_INVALID", /"oracle"/],
    [
      dump.replace(/INTO "?notes"?/, "INTO absent"),
      "SQLITE_ERROR",
      /^Line \d+, "INSERT INTO absent/,
    ],
    [
      "BEGIN;\nCREATE TABLE a (b INTEGER);\nINSERT INTO a VALUES (1);\nROLLBACK;",
      "IMPORT_INVALID",
      /^Line 4/,
    ],
    ["CREATE TABLE a (b INTEGER); BEGIN; INSERT INTO a VALUES (1);", "IMPORT_INVALID", /COMMIT/],
  ];
  for (const [file, code, message] of cases) {
    await failsWith(t.admin.restore(id, file), code, message);
    assert.ok(!(await t.admin.listTenants()).tenants.includes(id));
  }
  await assert.rejects(
    t.admin.restore(id, `CREATE TABLE stolen AS SELECT * FROM ${t.tenant}.notes;`),
  );
  await failsWith(t.admin.restore(t.tenant, dump), "TENANT_CONFLICT", /exists/);
  await failsWith(t.admin.createTenant(id, t.type, { from: spareId(t) }), "TENANT_NOT_FOUND");
  assert.equal((await t.db.execute("SELECT * FROM notes")).length, 2);
  await t.admin.createTenant(id);
  assert.deepEqual((await t.admin.listTables(t.type, id)).tables, []);
});

onEachEngine("a tenant is not seen while it is being restored", async (t) => {
  const { readable, writable } = new TransformStream();
  const id = spareId(t);
  const restoring = t.admin.restore(id, readable);
  const writer = writable.getWriter();
  await writer.write(new TextEncoder().encode("CREATE TABLE a (b INTEGER);"));
  const { tenants } = t.plugin.backends.get(t.type).engine;
  while (await tenants.find(id) === null);
  await failsWith(t.admin.query("SELECT 1", t.type, id), "TENANT_NOT_FOUND");
  assert.ok(!(await t.admin.listTenants()).tenants.includes(id));
  await writer.close();
  await restoring;
  assert.equal((await t.admin.getTenant(id)).tableCount, 1);
});

const UNWRITABLE = {
  postgres: ["CREATE AGGREGATE total (int) (sfunc = int4pl, stype = int)", /aggregate total/],
  ...!MYSQLD && {
    mysql: ["CREATE TABLE past (a INT) WITH SYSTEM VERSIONING", /system versioned "past"/],
  },
};

onEachEngine(
  "what a dump cannot hold is an error",
  { only: Object.keys(UNWRITABLE) },
  async (t) => {
    await t.db.execute(UNWRITABLE[t.type][0]);
    await failsWith(dumpOf(t), "DUMP_UNSUPPORTED", UNWRITABLE[t.type][1]);
  },
);

onEachEngine("so is a choice that the server cannot print", { only: ["mysql"] }, async (t) => {
  await t.db.execute("CREATE TABLE moods (face ENUM('why?', '😀'))");
  await t.db.execute("INSERT INTO moods VALUES ('why?')");
  assert.match(await dumpOf(t), /why\?/);
  await t.db.execute("INSERT INTO moods VALUES ('😀')");
  await failsWith(dumpOf(t), "DUMP_UNSUPPORTED", /😀/);
});

onEachEngine("a vector index is made again", { only: ["libsql"] }, async (t) => {
  await t.client().executeMultiple(`CREATE TABLE spots (v F32_BLOB(2));
    CREATE INDEX near ON spots (libsql_vector_idx(v));
    INSERT INTO spots VALUES (vector('[1,0]')), (vector('[0,1]'))`);
  const copy = await adapterOf(t, await restored(t, await dumpOf(t)));
  assert.deepEqual(await copy.execute("SELECT id FROM vector_top_k('near', vector('[0,2]'), 1)"), [{
    id: 2,
  }]);
});

onEachEngine("a dump that fails midway breaks the transfer", async (t) => {
  await t.db.execute(
    `CREATE TABLE wide AS SELECT i, '${"x".repeat(2000)}' AS x FROM (${
      t.sql.series(20_000)
    }) AS numbers`,
  );
  const body = await t.admin.dump({ tenant: t.tenant });
  await t.admin.deleteTenant(t.tenant);
  await assert.rejects(new Response(body).text());
  await connectionsReturned(t);
});
