import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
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

const where = { id: "a" };
const EXACT_ID = "ERR_MUTATION_REQUIRES_EXACT_ID_OR_ADMIN_BYPASS";
const everything = (admin) => admin.select({ table, withDeleted: true });

withActions("insert makes ids, and takes all rows or none", async (_t, admin) => {
  await createOrders(admin);
  const values = [{ user: "x", count: 2n ** 63n - 1n, price: 1.25 }, {
    user: "y",
    status: "$INC(1)",
  }];
  const { changes, rows } = await admin.insert({
    table,
    values,
    returning: ["id", "count", "price", "amount", "enabled", "status"],
  });
  assert.deepEqual([changes, rows.map(({ id: _, ...row }) => row)], [2, [
    { count: 2n ** 63n - 1n, price: 1.25, amount: 0, enabled: true, status: null },
    { count: null, price: null, amount: 0, enabled: true, status: "$INC(1)" },
  ]]);
  assert.match(rows[0].id, /^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  assert.ok(rows[0].id < rows[1].id);
  assert.deepEqual(
    await admin.insert({ table, values: ["ID", "id", "id "].map((id) => ({ id, user: id })) }),
    { changes: 3 },
  );

  const before = await everything(admin);
  const insert = (row) => admin.insert({ table, values: [{ user: "good" }, row] });
  await assertFails(insert({ id: "a", user: "z" }), 409, "ERR_DUPLICATE_ENTRY", "id");
  await assertFails(insert({ user: "u1" }), 409, "ERR_DUPLICATE_ENTRY", "user");
  await assertFails(insert({ user: "z", colour: 1 }), 400, "ERR_COLUMN_MISSING", "colour");
  await assertInvalid(insert({ status: "no user" }), "user");
  await assertInvalid(insert({ user: null }), "user");
  await assertInvalid(insert({ user: "z", count: 1.5 }), "count");
  await assertInvalid(insert({ user: "z\0" }), "user");
  await assertFails(
    admin.insert({ table, values: Array(1001).fill({}) }),
    400,
    "ERR_LIMIT_EXCEEDED",
    "values",
  );
  assert.deepEqual(await everything(admin), before);
});

withActions("a decimal keeps every digit", { only: ["postgres", "mysql"] }, async (t, admin) => {
  await createOrders(admin);
  const digits = "12345678901234567890.0123456789";
  await send(
    t,
    admin.token,
    "update",
    `{"table":"orders","where":{"id":"a"},"values":{"price":${digits}}}`,
  );
  assert.equal(await idsOf(admin, { where: { price: digits } }), "a");
  assert.equal(await idsOf(admin, { where: { price: `${digits.slice(0, -1)}8` } }), "");
  const { rows } = await admin.update({
    table,
    where,
    values: { price: "$INC(0.0000000002)" },
    returning: ["price"],
  });
  assert.deepEqual(rows, [{ price: "12345678901234567890.0123456791" }]);
});

withActions("upsert updates by its target alone", async (_t, admin) => {
  await createOrders(admin);
  const returning = ["id", "user", "status"];
  assert.deepEqual(
    await admin.upsert({
      table,
      values: [{ id: "a", status: "new" }, { id: "e", user: "u5" }],
      returning,
    }),
    {
      changes: 2,
      rows: [{ id: "a", user: "u1", status: "new" }, { id: "e", user: "u5", status: null }],
    },
  );
  const byUser = await admin.upsert({
    table,
    values: { id: "other", user: "u2", status: "x" },
    conflictTarget: "user",
    returning,
  });
  assert.deepEqual(byUser.rows, [{ id: "b", user: "u2", status: "x" }]);
  const before = await everything(admin);
  await assertFails(
    admin.upsert({ table, values: { id: "f", user: "u1" } }),
    409,
    "ERR_DUPLICATE_ENTRY",
    "user",
  );
  await assertInvalid(
    admin.upsert({ table, values: { user: "q" }, conflictTarget: "status" }),
    "conflictTarget",
  );
  await admin.upsert({ table, values: { id: "c", user: "u3" }, skipTime: true });
  assert.deepEqual(await everything(admin), before);
});

withActions("a change must name its rows by id", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const values = { status: "x" };
  for (
    const where of [{}, { status: "paid" }, { id: { $ne: "a" } }, { id: { $like: "%" } }, {
      id: null,
    }, { $or: [{ id: "a" }, { status: "paid" }] }]
  ) {
    await assertFails(app.update({ table, where, values }), 400, EXACT_ID);
    await assertFails(app.delete({ table, where, allowTableScan: true }), 400, EXACT_ID);
  }
  await assertInvalid(app.update({ table, values }), "where");
  await assertInvalid(app.update({ table, where, values: {} }), "values");
  await assertInvalid(app.update({ table, where, values: { id: "z" } }), "id");
  assert.deepEqual(
    await app.update({ table, where: { id: "a", $or: [{ count: 1 }, { count: 2 }] }, values }),
    { changes: 1 },
  );
  assert.deepEqual(
    await app.patch({ table, where: { $and: [{ id: "absent" }] }, values, returning: true }),
    { changes: 0, rows: [] },
  );
  const own = `${app.appId}_${table}`;
  await assertFails(admin.update({ table: own, where: { status: "paid" }, values }), 400, EXACT_ID);
  assert.deepEqual(
    await admin.update({ table: own, where: { count: { $gt: 1 } }, values, allowTableScan: true }),
    { changes: 2 },
  );
  assert.equal(await idsOf(app, { where: values }), "abc");
});

withActions("rows are deleted, softly or for good, restored and toggled", async (_t, admin) => {
  await createOrders(admin);
  const stampOf = async (id) =>
    (await admin.head({ table, where: { id }, withDeleted: true })).updated_at;
  const first = await stampOf("a");
  await sleep(5);
  assert.deepEqual(await admin.softDelete({ table, where: { id: { $in: ["a", "b", "c"] } } }), {
    changes: 3,
  });
  assert.ok(await stampOf("a") > first);
  assert.deepEqual([
    await idsOf(admin),
    await idsOf(admin, { onlyDeleted: true }),
    await idsOf(admin, { withDeleted: true }),
  ], ["d", "abc", "abcd"]);
  assert.deepEqual([await admin.count({ table }), await admin.mget({ table, ids: ["a"] })], [{
    count: 1,
  }, []]);
  assert.deepEqual((await admin.restore({ table, where, returning: ["deleted_at"] })).rows, [{
    deleted_at: null,
  }]);
  const second = await stampOf("b");
  await sleep(5);
  assert.deepEqual(await admin.restoreByIds({ table, ids: ["b", "c", "d"], skipTime: true }), {
    changes: 2,
  });
  assert.equal(await stampOf("b"), second);

  const toggling = { table, field: "enabled", returning: ["enabled"] };
  assert.deepEqual((await admin.toggle({ ...toggling, where })).rows, [{ enabled: false }]);
  assert.deepEqual((await admin.toggleByIds({ ...toggling, ids: ["b", "c"] })).rows, [{
    enabled: true,
  }, { enabled: true }]);
  await assertInvalid(admin.toggleByIds({ table, ids: ["a"] }), "field");
  await assertInvalid(admin.toggle({ table, where, field: "status" }), "status");

  assert.deepEqual(await admin.delete({ table, where, returning: ["id", "user"] }), {
    changes: 1,
    rows: [{ id: "a", user: "u1" }],
  });
  assert.deepEqual(await admin.deleteByIds({ table, ids: ["b", "c", "zz"] }), { changes: 2 });
  assert.equal(await idsOf(admin, { withDeleted: true }), "d");
});

withActions("each macro gives the same on every engine", async (_t, admin) => {
  await createOrders(admin);
  const apply = async (name, value, id = "a") =>
    (await admin.update({ table, where: { id }, values: { [name]: value }, returning: [name] }))
      .rows[0][name];
  const steps = [
    ["count", "$INC(9)", 10],
    ["count", { $DEC: 17 }, -7],
    ["count", "$DIV(2)", -3],
    ["count", "$MUL(-4)", 12],
    ["count", "$SET_MIN(10)", 10],
    ["count", "$SET_MAX(5)", 10],
    ["amount", "$DIV(4)", 2.625],
    ["price", "$INC(0.1)", 0.1],
    ["price", { $INC: 0.2 }, 0.3],
    ["enabled", "$TOGGLE", false],
    ["status", "$CONCAT( é) )", "paid é) "],
    ["status", "$UPPER", "PAID É) "],
    ["status", "$TRIM", "PAID É)"],
    ["status", "$LOWER", "paid é)"],
    ["status", "$5 or $HOME", "$5 or $HOME"],
    ["status", { $SET: "$NOW" }, "$NOW"],
    ["profile", { $REMOVE: "$.tags[0]" }, '{"name":"Ann","age":30,"tags":[]}'],
    [
      "profile",
      { $MERGE: { age: null, tags: null, look: { dark: true } } },
      '{"name":"Ann","look":{"dark":true}}',
    ],
    [
      "profile",
      { $SET_PATH: { path: "stats.level", value: 9007199254740993n } },
      '{"name":"Ann","look":{"dark":true},"stats":{"level":9007199254740993}}',
    ],
  ];
  for (const [name, value, expected] of steps) {
    assert.equal(await apply(name, value), expected, Deno.inspect(value));
  }
  assert.deepEqual([
    await apply("count", "$SET_MIN(4)", "d"),
    await apply("profile", { $PUSH: "x" }, "d"),
    await apply("profile", { $PUSH: [1] }, "d"),
  ], [4, '["x"]', '["x",[1]]']);
  for (
    const [macro, offsetMs] of [["$NOW", 0], ["$NOW(+1d)", 86_400_000], ["$NOW(-2h)", -7_200_000]]
  ) {
    assert.ok(
      Math.abs(Date.parse(`${await apply("status", macro)}Z`) - Date.now() - offsetMs) < 60_000,
      macro,
    );
  }

  const before = await everything(admin);
  const wrong = [
    ["count", "$DIV(0)"],
    ["count", "$INC(1; DROP TABLE orders)"],
    ["count", "$INC(0.5)"],
    ["count", "$MUL(9223372036854775807)"],
    ["status", "$INC(1)"],
    ["status", "$NOW(soon)"],
    ["status", { $INCR: 1 }],
    ["status", { $MERGE: {} }],
    ["profile", { $PUSH: 1 }],
    ["profile", { $SET_PATH: { path: "name.x", value: 1 } }],
  ];
  for (const [name, value] of wrong) await assertInvalid(apply(name, value), name);
  assert.deepEqual(await everything(admin), before);
  await Promise.all(Array.from({ length: 20 }, () => apply("count", "$INC(1)")));
  assert.equal(await apply("count", "$INC(0)"), 30);
});

withActions("a transaction is all or none, and a batch reports each", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const insert = (...ids) => ({
    action: "insert",
    payload: { table, values: ids.map((id) => ({ id, user: id, ...id === "a" && { count: 1 } })) },
  });
  const ops = [insert("e"), insert("f", "a"), {
    action: "update",
    payload: { table, where: { id: "e" }, values: { count: 1 } },
  }];
  const error = await assertFails(app.transaction({ ops }), 409, "ERR_DUPLICATE_ENTRY", "id");
  assert.deepEqual([error.meta.opIndex, await idsOf(app)], [1, "abcd"]);

  const { results, summary } = await app.batch({
    ops: [...ops, { action: "delete", payload: { table, wher: {} } }],
  });
  assert.deepEqual(results.map(({ success, code, data }) => [success, code, data]), [
    [true, 0, { changes: 1 }],
    [false, "ERR_DUPLICATE_ENTRY", null],
    [true, 0, { changes: 1 }],
    [false, "ERR_INVALID_PAYLOAD", null],
  ]);
  assert.deepEqual({ ...summary, topSqlFingerprints: summary.topSqlFingerprints.length }, {
    successCount: 2,
    failedCount: 2,
    changedRows: 2,
    opsByAction: { insert: 2, update: 1, delete: 1 },
    topSqlFingerprints: 2,
  });
  assert.equal(await idsOf(app), "abcde");
  assert.equal((await app.transaction({ ops: [insert("g"), insert("h")] })).summary.changedRows, 2);

  const withDdl = [{ action: "createTable", payload: { table: "notes" } }, {
    action: "insert",
    payload: { table: "notes", values: {} },
  }];
  if (t.type === "mysql") await assertInvalid(app.transaction({ ops: withDdl }), "ops.0.action");
  else {await assertFails(
      app.transaction({ ops: [...withDdl, insert("a")] }),
      409,
      "ERR_DUPLICATE_ENTRY",
    );}
  assert.equal((await app.showTables()).length, 1);
  assert.equal((await app.batch({ ops: [...withDdl, insert("i", "a")] })).summary.successCount, 2);
  assert.deepEqual([await app.count({ table: "notes" }), await idsOf(app)], [
    { count: 1 },
    "abcdegh",
  ]);

  await assertInvalid(
    app.batch({ ops: [{ action: "select", payload: { table } }] }),
    "ops.0.action",
  );
  await assertFails(
    app.batch({ ops: Array(31).fill(insert("z")) }),
    400,
    "ERR_LIMIT_EXCEEDED",
    "ops",
  );
  await assertFails(
    app.batch({ ops: [{ action: "delete", payload: { table, where, dryRun: true } }] }),
    400,
    "ERR_DEBUG_MODE_READONLY",
  );
});
