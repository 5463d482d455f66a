import assert from "node:assert/strict";
import * as fc from "fast-check";
import { runAll } from "../manage/calls.ts";
import {
  assertFails,
  assertInvalid,
  createOrders,
  idsOf,
  newApp,
  send,
  table,
  withActions,
} from "./support.ts";

withActions("each read gives its shape", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const [{ created_at, updated_at, ...row }] = await app.select({ table, limit: 1 });
  assert.deepEqual(row, {
    id: "a",
    deleted_at: null,
    user: "u1",
    status: "paid",
    amount: 10.5,
    count: 1,
    price: null,
    enabled: true,
    profile: '{"name":"Ann","age":30,"tags":["x"]}',
  });
  assert.match(created_at, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,3})?$/);
  assert.ok(
    created_at === updated_at && Math.abs(Date.parse(`${created_at}Z`) - Date.now()) < 60_000,
  );

  const [columns, where] = [["id"], { status: "paid" }];
  assert.deepEqual(
    await app.select({
      table,
      columns: ["profile.name", "profile.age", "profile.tags.0", "profile.tags"],
      limit: 1,
    }),
    [
      { "profile.name": "Ann", "profile.age": 30, "profile.tags.0": "x", "profile.tags": ["x"] },
    ],
  );
  assert.deepEqual(await app.count({ table, where }), { count: 2 });
  assert.deepEqual([
    await app.exists({ table, where }),
    await app.exists({ table, where: { id: "A" } }),
  ], [{ exists: true }, { exists: false }]);
  assert.deepEqual([
    await app.head({ table, where, columns }),
    await app.head({ table, where: { id: "a " } }),
  ], [{ id: "b" }, null]);
  assert.deepEqual(await app.distinct({ table, field: "status" }), [null, "Open", "paid"]);
  assert.deepEqual(await app.distinct({ table, field: "profile.age", limit: 3 }), [null, "old", 9]);
  const ids = ["c", "zz", "a", "c"];
  assert.deepEqual((await app.mget({ table, ids, columns })).map(({ id }) => id).sort(), [
    "a",
    "c",
  ]);
  assert.deepEqual(await app.selectByIdsPreserveOrder({ table, ids, columns }), [{ id: "c" }, {
    id: "a",
  }]);
  assert.deepEqual(await app.bulkExists({ table, ids }), {
    foundIds: ["c", "a"],
    missingIds: ["zz"],
  });
  const fields = {
    n: { $count: "*" },
    sum: { $sum: "amount" },
    avg: { $avg: "count" },
    max: { $max: "user" },
    min: { $min: "profile.age" },
  };
  assert.deepEqual(await app.aggregate({ table, groupBy: ["status"], fields }), [
    { status: null, n: 1, sum: null, avg: null, max: "u4", min: null },
    { status: "Open", n: 1, sum: 99.5, avg: 3, max: "u3", min: null },
    { status: "paid", n: 2, sum: 210.5, avg: 1.5, max: "u2", min: 9 },
  ]);
  assert.deepEqual(
    await app.aggregate({ table, groupBy: ["profile.vip"], fields: { n: { $sum: "count" } } }),
    [
      { "profile.vip": null, n: 4 },
      { "profile.vip": true, n: 2 },
    ],
  );
});

withActions("each operator keeps the rows that it should", async (_t, admin) => {
  await createOrders(admin);
  const cases = [
    [{ status: "paid", amount: { $gte: 100 } }, "b"],
    [{ status: null }, "d"],
    [{ status: { $ne: "paid" } }, "c"],
    [{ status: { $ne: null } }, "abc"],
    [{ count: { $gt: 1, $lte: 3 } }, "bc"],
    [{ amount: { $lt: 99.5 } }, "a"],
    [{ id: { $in: ["a", "D", "c "] } }, "a"],
    [{ id: { $in: [] } }, ""],
    [{ count: { $nin: [1, 2] } }, "c"],
    [{ amount: { $between: [10.5, 100] } }, "ac"],
    [{ status: { $like: "op%" } }, "c"],
    [{ enabled: true }, "a"],
    [{ enabled: { $isNull: false } }, "ab"],
    [
      { $or: [{ id: "a" }, { $and: [{ count: { $eq: 3 } }, { deleted_at: { $isNull: true } }] }] },
      "ac",
    ],
    [{ "profile.age": { $gte: 18 } }, "a"],
    [{ "profile.age": "30" }, ""],
    [{ "profile.age": { $ne: 9 } }, "ac"],
    [{ "profile.vip": true }, "b"],
    [{ "profile.name": { $in: ["Ann", "bo"] } }, "a"],
    [{ "profile.name": { $like: "_y" } }, "c"],
    [{ "profile.vip": { $isNull: true } }, "acd"],
    [{ "profile.it's": 1 }, ""],
    [{ status: "x' OR '1'='1" }, ""],
    [{ created_at: { $gt: "2020-01-01 00:00:00" } }, "abcd"],
  ];
  for (const [where, ids] of cases) {
    assert.equal(await idsOf(admin, { where }), ids, JSON.stringify(where));
  }
});

withActions("a wrong payload gets its code and its field", async (t, admin) => {
  await createOrders(admin);
  const deep = Array(20).fill().reduce((where) => ({ $and: [where] }), { id: "a" });
  const cases = [
    [{}, "table"],
    [{ table, wher: {} }, "wher"],
    [{ table, offset: 5 }, "offset"],
    [{ table, limit: 1.5 }, "limit"],
    [{ table, columns: [7] }, "columns.0"],
    [{ table, where: [] }, "where"],
    [{ table, where: deep }, "where"],
    [{ table, where: { $not: {} } }, "where"],
    [{ table, where: { $or: [] } }, "$or"],
    [{ table, where: { count: "many" } }, "count"],
    [{ table, where: { count: { $near: 1 } } }, "count"],
    [{ table, where: { count: {} } }, "count"],
    [{ table, where: { count: { $between: [1] } } }, "count"],
    [{ table, where: { status: { $match: "paid" } } }, "status"],
    [{ table, orderBy: "count.x" }, "count.x"],
    [{ table, cursor: "nonsense" }, "cursor"],
  ];
  for (const [payload, field] of cases) await assertInvalid(admin.select(payload), field);
  await assertInvalid(admin.aggregate({ table, fields: { x: { $median: "count" } } }), "fields.x");
  await assertInvalid(admin.aggregate({ table, fields: { x: { $sum: "status" } } }), "status");
  await assertInvalid(admin.frobnicate({}), "action");
  await assertFails(admin.select({ table: "absent" }), 404, "ERR_TABLE_NOT_FOUND", "table");
  await assertFails(
    admin.select({ table, columns: ['x"; --'] }),
    400,
    "ERR_COLUMN_MISSING",
    'x"; --',
  );
  await assertFails(admin.select({ table, limit: 1001 }), 400, "ERR_LIMIT_EXCEEDED", "limit");
  for (const body of ["{broken", "[]", "[".repeat(100_000)]) {
    assert.equal((await send(t, admin.token, "select", body)).body.code, "ERR_INVALID_PAYLOAD");
  }
});

const FULL_TEXT = {
  postgres: [
    "CREATE TABLE docs (id int PRIMARY KEY, body text)",
    "CREATE INDEX ON docs USING gin (to_tsvector('english', body))",
  ],
  mysql: ["CREATE TABLE docs (id INT PRIMARY KEY, body TEXT, FULLTEXT (body))"],
};

withActions("$match uses the column's full-text index", async (t, admin) => {
  await runAll(t.db, ...FULL_TEXT[t.type] ?? ["CREATE VIRTUAL TABLE docs USING fts5(id, body)"]);
  await t.db.execute("INSERT INTO docs VALUES (1, 'quick brown foxes'), (2, 'lazy dogs')");
  assert.deepEqual(
    await admin.select({ table: "docs", columns: ["id"], where: { body: { $match: "lazy" } } }),
    [{ id: 2 }],
  );
});

withActions("a cursor skips and repeats no row, with ties and nulls", {
  options: { actions: { budgetPerMinute: 1e6 } },
}, async (_t, admin) => {
  await createOrders(admin);
  const orNull = (...values) => fc.constantFrom(null, ...values);
  const rows = await fc.sample(
    fc.record({
      status: orNull("", "a", "A", "a ", "é"),
      amount: orNull(0.1, -3, 1e300),
      price: orNull(1.25, 1.5, -7),
      enabled: orNull(true, false),
      profile: orNull({}, { age: 10 }, { age: 9.5 }, { age: "x" }, { age: null }, { age: false }, {
        age: [1],
      }),
    }),
    { seed: 5, numRuns: 36 },
  );
  await admin.insert({ table, values: rows.map((row, at) => ({ ...row, user: `n${at}` })) });
  for (
    const orderBy of [
      undefined,
      "status",
      "amount",
      "price",
      "enabled",
      "created_at",
      "profile.age",
    ]
  ) {
    for (const orderDesc of [false, true]) {
      const whole = await admin.select({ table, orderBy, orderDesc });
      const paged = [];
      let page = await admin.call("select", { table, orderBy, orderDesc, limit: 7 });
      // A cursor knows its own order.
      for (
        ;
        page.meta.hasMore;
        page = await admin.call("select", { table, limit: 7, cursor: page.meta.nextCursor })
      ) {
        paged.push(...page.data);
      }
      assert.deepEqual([whole.length, page.meta.nextCursor, [...paged, ...page.data]], [
        40,
        null,
        whole,
      ], `${orderBy} ${orderDesc}`);
    }
  }
  const statuses = (await admin.select({ table, orderBy: "status" })).map(({ status }) => status);
  assert.deepEqual([...new Set(statuses)], [null, "", "A", "Open", "a", "a ", "paid", "é"]);
  const { meta } = await admin.call("select", { table, limit: 1 });
  await assertInvalid(
    admin.select({ table, orderBy: "status", cursor: meta.nextCursor }),
    "cursor",
  );
});

withActions("dryRun, explain, profile and validateOnly change nothing", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const payload = { table, where: { status: "paid" }, limit: 20 };
  const dry = await app.select({ ...payload, dryRun: true });
  const real = await app.call("select", payload);
  assert.match(dry.sql, new RegExp(`^SELECT .* FROM "${app.appId}_orders" WHERE`));
  assert.deepEqual({ ...dry, sql: "" }, {
    action: "select",
    sql: "",
    params: ["paid", 21, 0],
    sqlFingerprint: real.meta.sqlFingerprint,
    budgetUsed: real.meta.budgetUsed,
    budgetLimit: 120,
    cache: { eligible: true, ttl: 60, authScoped: true },
  });
  assert.match(JSON.stringify((await app.count({ table, explain: true })).plan), /orders/);
  const profile = await app.select({ ...payload, profile: true });
  assert.ok(profile.plan.length > 0 && profile.dbRows === 2 && profile.cache.eligible);
  await assertFails(
    admin.select({ table: `${app.appId}_orders`, limit: 1000, explain: true }),
    400,
    "ERR_DEBUG_QUERY_TOO_EXPENSIVE",
  );

  const removal = { table, where: { id: "a" } };
  assert.match((await app.delete({ ...removal, dryRun: true })).sql, /^DELETE/);
  assert.match((await app.dropTable({ table, dryRun: true })).sql, /^DROP/);
  await assertFails(app.delete({ ...removal, explain: true }), 400, "ERR_DEBUG_MODE_READONLY");
  assert.equal((await app.validateOnly({ action: "delete", payload: removal })).valid, true);
  assert.equal(
    (await app.validateOnly({
      action: "batch",
      payload: { ops: [{ action: "delete", payload: removal }] },
    })).valid,
    true,
  );
  await assertFails(
    app.validateOnly({ action: "select", payload: { table, columns: ["x"] } }),
    400,
    "ERR_COLUMN_MISSING",
  );
  await assertFails(
    app.validateOnly({ action: "issueApp", payload: { appName: "x" } }),
    403,
    "ERR_FORBIDDEN",
  );
  assert.equal(await idsOf(app), "abcd");
});

withActions("a table that another program made or changed works at once", async (t, admin) => {
  const other = await (await t.serve(t.options)).plugin.service.getAdapter(t.type, t.tenant);
  await assertFails(admin.select({ table: "notes" }), 404, "ERR_TABLE_NOT_FOUND");
  await other.execute(`CREATE TABLE notes (id ${t.sql.id})`);
  assert.deepEqual(await admin.insert({ table: "notes", values: {}, returning: true }), {
    changes: 1,
    rows: [{ id: 1 }],
  });
  assert.deepEqual(await admin.select({ table: "notes" }), [{ id: 1 }]);
  await other.execute("ALTER TABLE notes ADD COLUMN body TEXT");
  await admin.update({ table: "notes", where: { id: 1 }, values: { body: "x" } });
  assert.deepEqual(await admin.mget({ table: "notes", ids: [1], columns: ["body"] }), [{
    body: "x",
  }]);
});
