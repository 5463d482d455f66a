import assert from "node:assert/strict";
import { tokenFor } from "../access/support.ts";
import { makeFamily } from "../fleet/support.ts";
import { runAll } from "../manage/calls.ts";
import {
  assertFails,
  assertInvalid,
  callerWith,
  createOrders,
  idsOf,
  newApp,
  table,
  withActions,
} from "./support.ts";

const columnsOf = async (caller, table) =>
  (await caller.describeTable({ table })).columns.map(({ name }) => name).slice(4).join();

withActions("createTable parses its types and defaults", async (t, admin) => {
  const text = "it's \\ a; DROP TABLE x --";
  const columns = {
    a: `text not null default '${text.replace("'", "''")}'`,
    b: "INTEGER DEFAULT -5 UNIQUE",
    c: "NUMERIC DEFAULT 1.5",
    d: "BLOB UNIQUE",
    e: "TEXT DEFAULT CURRENT_TIMESTAMP",
    f: "BOOLEAN DEFAULT NULL",
  };
  assert.deepEqual(await admin.createTable({ table, columns, indexes: [["b", "c"]] }), {
    table,
    created: true,
  });
  assert.deepEqual(await admin.createTable({ table, columns }), { table, created: false });
  await assertFails(
    admin.createTable({ table, columns: { z: "TEXT" } }),
    409,
    "ERR_DUPLICATE_ENTRY",
    "table",
  );
  // Making an index changes the column's type on MySQL, and must keep the rest.
  await admin.createIndex({ table, columns: ["a", "e"] });
  await t.db.execute("INSERT INTO orders (id, d) VALUES ('x', ?)", [Uint8Array.of(0, 255)]);
  const { created_at, updated_at: _, e, ...row } = await admin.head({ table });
  assert.deepEqual(row, {
    id: "x",
    deleted_at: null,
    a: text,
    b: -5,
    c: 1.5,
    d: "\\x00ff",
    f: null,
  });
  for (const time of [created_at, e]) {
    assert.ok(Math.abs(Date.parse(`${time}Z`) - Date.now()) < 60_000, time);
  }
  await assertInvalid(admin.insert({ table, values: { a: null, b: 1 } }), "a");

  const wrong = [
    "VARCHAR(9)",
    "TEXT; DROP TABLE orders",
    "TEXT DEFAULT (SELECT 1)",
    "TEXT DEFAULT 'a' || 'b'",
    "TEXT DEFAULT 'a",
    "TEXT REFERENCES orders",
    "INTEGER DEFAULT 'x'",
    "TEXT, y TEXT",
    5,
  ];
  for (const type of wrong) {
    await assertInvalid(admin.createTable({ table: "other", columns: { x: type } }), "columns.x");
  }
  await assertInvalid(
    admin.createTable({ table: "other", columns: { 'x"': "TEXT" } }),
    'columns.x"',
  );
  await assertInvalid(admin.createTable({ table: "other", columns: { id: "TEXT" } }), "columns.id");
  await assertInvalid(admin.createTable({ table: "x".repeat(64) }), "table");
  await assertFails(
    admin.createTable({ table: "other", indexes: ["x"] }),
    400,
    "ERR_COLUMN_MISSING",
    "x",
  );
  for (const prefix of ["sqlite_", "_sys_", "_cf_", "D1_"]) {
    await assertFails(
      admin.createTable({ table: `${prefix}x` }),
      403,
      "ERR_FORBIDDEN_TABLE_SCOPE",
      "table",
    );
  }
  assert.deepEqual(await admin.showTables({ bypassCache: true }), [{ name: table, type: "table" }]);
});

withActions("an app alters, indexes, empties and drops its table", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  await app.alterTable({ table, addColumn: { name: "remark", type: "TEXT UNIQUE" } });
  await app.alterTable({ table, renameColumn: { oldName: "remark", newName: "memo" } });
  await app.update({ table, where: { id: "a" }, values: { memo: "m" } });
  await assertFails(
    app.update({ table, where: { id: "b" }, values: { memo: "m" } }),
    409,
    "ERR_DUPLICATE_ENTRY",
    "memo",
  );
  for (const dropColumn of ["memo", "status"]) await app.alterTable({ table, dropColumn });
  await assertFails(
    app.alterTable({ table, addColumn: { name: "same", type: "INTEGER UNIQUE DEFAULT 1" } }),
    409,
    "ERR_DUPLICATE_ENTRY",
  );
  await assertFails(
    app.alterTable({ table, addColumn: { name: "USER", type: "TEXT" } }),
    409,
    "ERR_DUPLICATE_ENTRY",
    "addColumn.name",
  );
  await assertInvalid(
    app.alterTable({ table, addColumn: { name: "x", type: "TEXT); DROP TABLE y" } }),
    "addColumn.type",
  );
  await assertInvalid(app.alterTable({ table, dropColumn: "id" }), "id");
  await assertInvalid(app.alterTable({ table, dropColumn: "count", renameTo: "x" }), "payload");
  assert.equal(await columnsOf(app, table), "user,amount,count,price,enabled,profile,password");

  const index = { table, columns: ["user", "count"], indexName: "by_user" };
  assert.deepEqual(await app.createIndex(index), {
    table: `${app.appId}_orders`,
    indexName: `${app.appId}_by_user`,
    created: true,
  });
  assert.equal((await app.createIndex(index)).created, false);
  await assertFails(
    app.createIndex({ ...index, columns: ["count"] }),
    409,
    "ERR_DUPLICATE_ENTRY",
    "indexName",
  );
  await app.dropIndex({ indexName: "by_user" });
  await assertFails(app.dropIndex({ indexName: "by_user" }), 404, "ERR_NOT_FOUND_OR_ACCESS_DENIED");

  assert.deepEqual(await app.alterTable({ table, renameTo: "old" }), { table: `${app.appId}_old` });
  await createOrders(app);
  assert.equal((await app.truncateTable({ table: "old" })).changes, 4);
  assert.deepEqual(await app.count({ table: "old" }), { count: 0 });
  await app.dropTable({ table: "old" });
  await assertFails(app.dropTable({ table: "old" }), 404, "ERR_TABLE_NOT_FOUND");
  assert.deepEqual([await app.showTables(), await idsOf(app)], [[{
    name: `${app.appId}_orders`,
    type: "table",
  }], "abcd"]);
});

withActions("exportSchema writes TypeScript", async (t, admin) => {
  await t.db.execute(
    'CREATE TABLE "2 notes" (id INTEGER PRIMARY KEY, "a*/b" TEXT, done BOOLEAN NOT NULL)',
  );
  assert.deepEqual(await admin.exportSchema(), {
    schema:
      'export interface T2Notes {\n  id: number;\n  "a*/b": string | null;\n  done: boolean;\n}\n',
  });
});

withActions("purgeAll is off unless it is allowed", async (_t, admin) => {
  await assertFails(admin.purgeAll({ confirm: true }), 403, "ERR_PURGE_API_DISABLED");
});

withActions("purgeAll empties or drops, in the bindings that it names", {
  options: { actions: { enablePurge: true } },
}, async (t, admin) => {
  await runAll(
    t.db,
    "CREATE TABLE a (id INTEGER PRIMARY KEY)",
    "CREATE TABLE b (a INTEGER, FOREIGN KEY (a) REFERENCES a (id))",
    "CREATE VIEW c AS SELECT * FROM b",
    "INSERT INTO a VALUES (1)",
    "INSERT INTO b VALUES (1)",
  );
  const other = await t.createTenant();
  const inOther = await createOrders(callerWith(t, admin.token, t.urlOf(other)));
  const owner = callerWith(t, await tokenFor(t, "rw"));
  await assertFails(admin.purgeAll({ confirm: "true" }), 400, "ERR_PURGE_CONFIRM_REQUIRED");
  await assertFails(
    owner.purgeAll({ confirm: true, bindings: [other] }),
    403,
    "ERR_FORBIDDEN_DB_BINDING_OVERRIDE",
  );
  await assertFails(
    admin.purgeAll({ confirm: true, bindings: [other, "absent"] }),
    404,
    "ERR_NOT_FOUND_OR_ACCESS_DENIED",
  );
  assert.deepEqual((await owner.purgeAll({ confirm: true, mode: "truncate" })).purged, [{
    binding: t.tenant,
    tables: ["a", "b"],
  }]);
  assert.deepEqual([await admin.count({ table: "a" }), await idsOf(inOther)], [
    { count: 0 },
    "abcd",
  ]);
  await admin.purgeAll({ confirm: true, mode: "drop", bindings: [t.tenant, other] });
  assert.deepEqual([await admin.showTables(), await inOther.showTables()], [[], []]);
});

withActions("on a shared schema, the parent's DDL is a job", async (t, admin) => {
  const { parent, children: [child] } = await makeFamily(t, 1);
  const [onParent, onChild] = [parent, child].map((id) => callerWith(t, admin.token, t.urlOf(id)));
  await onParent.createTable({ table, columns: { a: "TEXT UNIQUE" } }, {
    idempotencyKey: crypto.randomUUID(),
  });
  assert.deepEqual(
    await onChild.insert({ table, values: { a: "x" } }, { idempotencyKey: crypto.randomUUID() }),
    { changes: 1 },
  );
  await assertFails(onChild.dropTable({ table }), 403, "ERR_FORBIDDEN");
});
