import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { bearer, post, tokenFor } from "../access/support.ts";
import { waitUntil } from "../support/servers/process.ts";
import {
  assertFails,
  assertInvalid,
  callerWith,
  createOrders,
  idsOf,
  newApp,
  send,
  table,
  withActions,
} from "./support.ts";

const SECRET = "hunter2-4242";
const where = { id: "a" };

/** A payload for each action that names a table, which uses `column` wherever it can. */
function callsOn(table, column) {
  const [ids, columns, values] = [["a"], [column], { [column]: "$CONCAT(x)" }];
  const chosen = { table, where, returning: columns };
  return {
    select: { table, columns },
    count: { table, where: { [column]: { $like: "h%" } } },
    aggregate: { table, fields: { x: { $max: column } } },
    mget: { table, ids, columns },
    exists: { table, where: { $or: [{ [column]: "x" }] } },
    head: { table, columns },
    distinct: { table, field: column },
    bulkExists: { table, ids, where: { [column]: "x" } },
    selectByIdsPreserveOrder: { table, ids, columns },
    insert: { table, values: { user: "new" }, returning: columns },
    upsert: { table, values: { user: "new" }, conflictTarget: column },
    update: { table, where, values },
    patch: { table, where: { ...where, [column]: "x" }, values: { count: 1 } },
    delete: chosen,
    softDelete: chosen,
    restore: chosen,
    toggle: { table, where, field: column },
    deleteByIds: { table, ids, returning: columns },
    restoreByIds: { table, ids, returning: columns },
    toggleByIds: { table, ids, field: column },
    alterTable: { table, renameColumn: { oldName: column, newName: "plain" } },
    createIndex: { table, columns, unique: true },
  };
}

withActions("an app cannot reach another's tables or indexes by any action", async (t, admin) => {
  const [victim, thief] = [await createOrders(await newApp(t, admin)), await newApp(t, admin)];
  const { indexName } = await victim.createIndex({ table, columns: ["count"], indexName: "mine" });
  await createOrders(admin);
  await victim.select({ table, columns: ["status"] });
  const before = await admin.describeTable({ table: `${victim.appId}_orders` });
  const listed = (await thief.introspect()).actions.filter(({ kind }) =>
    ["read", "write", "ddl"].includes(kind)
  );
  for (
    const name of [
      table,
      `${victim.appId}_orders`,
      `${thief.appId}_orders" , "${victim.appId}_orders`,
    ]
  ) {
    const calls = {
      ...callsOn(name, "status"),
      dropTable: { table: name },
      truncateTable: { table: name },
      describeTable: { table: name },
    };
    assert.deepEqual(listed.map(({ name }) => name).filter((name) => !(name in calls)), [
      "createTable",
      "dropIndex",
    ]);
    for (const [action, payload] of Object.entries(calls)) {
      await assertFails(thief[action](payload), 404, "ERR_TABLE_NOT_FOUND");
    }
    await assertFails(
      thief.transaction({ ops: [{ action: "delete", payload: calls.delete }] }),
      404,
      "ERR_TABLE_NOT_FOUND",
    );
    const { hash } = await thief.seal({ action: "select", payload: calls.select });
    await assertFails(thief.open({ hash }), 404, "ERR_TABLE_NOT_FOUND");
  }
  await assertFails(thief.dropIndex({ indexName }), 404, "ERR_NOT_FOUND_OR_ACCESS_DENIED");
  await assertFails(
    thief.inspectToken({ hash: victim.token }),
    404,
    "ERR_NOT_FOUND_OR_ACCESS_DENIED",
  );
  await thief.createTable({ table: "own" });
  await thief.alterTable({ table: "own", renameTo: `${victim.appId}_gift` });
  assert.deepEqual((await thief.showTables()).map(({ name }) => name), [
    `${thief.appId}_${victim.appId}_gift`,
  ]);
  assert.deepEqual([
    await admin.describeTable({ table: before.table }),
    await idsOf(victim),
    await idsOf(admin),
  ], [before, "abcd", "abcd"]);
});

withActions("a masked value can be written, and read by no action", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin, { mask: ["Status"] }));
  await app.update({ table, where, values: { password: SECRET, status: SECRET } });
  assert.equal((await admin.head({ table: `${app.appId}_orders`, where })).password, SECRET);
  for (const column of ["password", "status"]) {
    const calls = [
      ...Object.entries(callsOn(table, column)),
      ["select", { table, orderBy: column }],
      ["select", { table, columns: [`${column}.a`] }],
      ["select", { table, where: { [`${column}.a`]: 1 } }],
      ["select", {
        table,
        cursor: Buffer.from(JSON.stringify({ by: column, desc: false, after: ["h", "a"] }))
          .toString("base64url"),
      }],
      ["select", { table, columns: [column.toUpperCase()] }],
      ["aggregate", { table, groupBy: [column], fields: { n: { $count: "*" } } }],
    ];
    for (const [action, payload] of calls) {
      await assertFails(app[action](payload), 403, "ERR_FORBIDDEN");
    }
  }
  const { hash } = await app.seal({ action: "select", payload: { table } });
  const answers = [
    await app.select({ table, columns: ["*"] }),
    await app.open({ hash }),
    await app.update({ table, where, values: { count: 5 }, returning: true }),
    await app.upsert({ table, values: where, returning: true }),
    await app.batch({
      ops: [{ action: "update", payload: { table, where, values: { user: null } } }],
    }),
    // PostgreSQL's own message would quote the whole row.
    (await send(t, app.token, "update", { table, where, values: { user: null } })).text,
    await app.delete({ table, where, returning: true }),
  ];
  assert.doesNotMatch(JSON.stringify(answers), /hunter2|password/);
  assert.match(JSON.stringify(answers.at(-1)), /"user":"u1"/);
});

withActions("an app's token works on its own database's actions alone", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const { adminKey: _, ...unguarded } = t.options.auth;
  const open = await t.serve({ ...t.options, auth: unguarded });
  for (const api of [t.api, open.api]) {
    const url = `${api}/db/${t.type}/${t.tenant}/`;
    assert.equal((await post(t, app.token, { url })).status, 403);
    for (
      const path of [
        `${url}rest/v1/`,
        `${url}dump`,
        `${api}/tenants`,
        `${api}/tables?tenant=${t.tenant}`,
      ]
    ) {
      assert.equal((await t.request("GET", path, undefined, bearer(app.token))).status, 403, path);
    }
  }
  assert.equal(await idsOf(callerWith(t, app.token, t.api)), "abcd");
  const other = await t.createTenant();
  await assertFails(callerWith(t, app.token, t.urlOf(other)).showTables(), 403, "ERR_FORBIDDEN");
  for (const action of ["issueApp", "setAppStatus", "exportSchema", "purgeAll"]) {
    await assertFails(app[action](), 403, "ERR_FORBIDDEN");
  }
  for (const action of ["seal", "issueScopedToken"]) {
    await assertFails(admin[action](), 403, "ERR_FORBIDDEN");
  }

  const [head, claims, signature] = app.token.split(".");
  const read = JSON.parse(Buffer.from(claims, "base64url"));
  assert.deepEqual([read.appId, read.role, read.appName, typeof read.iat], [
    app.appId,
    "apptoken",
    "shop",
    "number",
  ]);
  const forged = [
    head,
    Buffer.from(JSON.stringify({ ...read, role: "admin" })).toString("base64url"),
    signature,
  ].join(".");
  for (const token of [undefined, "wrong", forged]) {
    await assertFails(callerWith(t, token).showTables(), 401, "ERR_UNAUTHORIZED");
  }
  await t.admin.deleteTenant(t.tenant);
  await t.admin.createTenant(t.tenant);
  await assertFails(app.showTables(), 401, "ERR_UNAUTHORIZED");
});

withActions(
  "tenants' tokens have their part, and only the key names a binding",
  async (t, admin) => {
    const [owner, reader] = [
      callerWith(t, await tokenFor(t, "rw")),
      callerWith(t, await tokenFor(t, "ro")),
    ];
    const app = await newApp(t, await createOrders(owner));
    assert.equal(await idsOf(reader), "abcd");
    for (const action of ["insert", "dropTable", "batch", "issueApp"]) {
      await assertFails(
        reader[action](),
        403,
        "ERR_FORBIDDEN",
      );
    }
    const binding = await t.createTenant();
    await admin.createTable({ table: "elsewhere" }, { binding });
    assert.deepEqual((await t.admin.listTables(t.type, binding)).tables, [{
      name: "elsewhere",
      type: "table",
    }]);
    for (const caller of [owner, reader, app]) {
      await assertFails(
        caller.showTables({}, { binding }),
        403,
        "ERR_FORBIDDEN_DB_BINDING_OVERRIDE",
      );
    }
    await assertFails(
      admin.showTables({}, { binding: "No Such" }),
      404,
      "ERR_NOT_FOUND_OR_ACCESS_DENIED",
    );
    assert.deepEqual((await owner.introspect()).apps, [{
      appId: app.appId,
      appName: "shop",
      status: 1,
    }]);
  },
);

withActions("a ban holds at once, for cached reads and sealed calls too", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const { appId } = app;
  const elsewhere = callerWith(t, app.token, `${(await t.serve(t.options)).api}/`);
  const { hash } = await app.seal({ action: "count", payload: { table } });
  for (const caller of [app, elsewhere]) await caller.count({ table });
  await admin.setAppStatus({ appId, status: 0 });
  for (const call of [() => app.count({ table }), () => app.open({ hash })]) {
    await assertFails(call(), 403, "ERR_TOKEN_REVOKED_OR_BANNED");
  }
  await waitUntil(
    "the other instance",
    () => elsewhere.count({ table }).then(() => false, ({ status }) => status === 403),
  );
  assert.equal((await admin.inspectToken({ hash: app.token })).state, "banned");
  await admin.setAppStatus({ appId, status: 1 });
  assert.deepEqual([await app.open({ hash }), (await app.inspectToken()).appId], [
    { count: 4 },
    appId,
  ]);
  await assertFails(
    admin.setAppStatus({ appId: "app_0000000000", status: 0 }),
    404,
    "ERR_NOT_FOUND_OR_ACCESS_DENIED",
    "appId",
  );
});

withActions("a scoped token has no more than its maker", async (t, admin) => {
  const app = await createOrders(
    await newApp(t, admin, { budgetLimit: 30, mask: ["amount"], expiresIn: 3600 }),
  );
  await app.createTable({ table: "other" });
  const narrow = async (maker, scope) => callerWith(t, (await maker.issueScopedToken(scope)).token);
  const actions = ["select", "showTables", "issueScopedToken", "inspectToken", "seal", "batch"];
  const scoped = await narrow(app, { actions, tables: [table], mask: ["status"] });
  const child = await narrow(scoped, { mask: [], budgetLimit: 120, ttl: 1e6 });
  const { mask, budgetLimit, exp } = await child.inspectToken();
  assert.deepEqual([mask, budgetLimit, exp], [
    ["amount", "status"],
    30,
    (await app.inspectToken()).exp,
  ]);
  assert.equal((await app.select({ table }))[0].status, "paid");
  assert.deepEqual(
    Object.keys((await child.select({ table }))[0]).filter((name) =>
      /^(status|amount|user)$/.test(name)
    ),
    ["user"],
  );
  assert.equal((await child.showTables()).length, 1);
  for (
    const call of [
      () => child.count({ table }),
      () => child.seal({ action: "count", payload: { table } }),
      () => narrow(child, { actions: ["count"] }),
    ]
  ) {
    await assertFails(call(), 403, "ERR_FORBIDDEN_ACTION_SCOPE");
  }
  for (
    const call of [
      () => child.select({ table: "other" }),
      () => child.seal({ action: "select", payload: { table: "other" } }),
      () => narrow(child, { tables: ["other"] }),
    ]
  ) {
    await assertFails(call(), 403, "ERR_FORBIDDEN_TABLE_SCOPE");
  }
  const { results } = await child.batch({ ops: [{ action: "delete", payload: { table, where } }] });
  assert.deepEqual([results[0].code, await idsOf(app)], ["ERR_FORBIDDEN_ACTION_SCOPE", "abcd"]);
  await assertInvalid(narrow(app, { actions: ["frobnicate"] }), "actions");
  const brief = await narrow(app, { ttl: 1 });
  await sleep(1050);
  await assertFails(brief.showTables(), 401, "ERR_UNAUTHORIZED");
});

withActions(
  "a sealed call cannot be altered, outlive its time, or serve as a token",
  async (t, admin) => {
    const app = await createOrders(await newApp(t, admin));
    const stranger = callerWith(t, undefined);
    const seal = async (action, payload, ttl) => (await app.seal({ action, payload, ttl })).hash;
    const hash = await seal("select", { table, where, columns: ["user"] });
    const brief = await seal("count", { table }, 1);
    assert.deepEqual(await stranger.open({ hash }), [{ user: "u1" }]);
    assert.deepEqual(
      await stranger.open({
        hash: await seal("update", { table, where, values: { count: "$INC(1)" } }),
      }),
      { changes: 1 },
    );
    assert.deepEqual((await app.inspectToken({ hash })).payload, {
      table,
      where,
      columns: ["user"],
    });

    const [head, claims, signature] = hash.split(".");
    const widened = Buffer.from(claims, "base64url").toString().replace('\\"a\\"', '\\"b\\"');
    const lastLetters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"]
      .filter((letter) => letter !== hash.at(-1));
    const altered = [
      [head, Buffer.from(widened).toString("base64url"), signature].join("."),
      `${Buffer.from('{"alg":"none"}').toString("base64url")}.${claims}.`,
      app.token,
      ...lastLetters.map((letter) => hash.slice(0, -1) + letter),
    ];
    for (const hash of altered) await assertFails(stranger.open({ hash }), 401, "ERR_UNAUTHORIZED");
    await assertInvalid(stranger.open({ hash, where: {} }), "where");
    await assertFails(callerWith(t, hash).select({ table }), 401, "ERR_UNAUTHORIZED");
    assert.equal((await post(t, hash)).status, 403);

    await assertFails(
      stranger.open({ hash: await seal("select", { table, dryRun: true }) }),
      403,
      "ERR_FORBIDDEN_DEBUG_MODE",
    );
    await assertFails(
      stranger.open({ hash: await seal("select", { table, withDeleted: true }) }),
      403,
      "ERR_FORBIDDEN_SOFT_DELETE_SCOPE",
    );
    for (
      const { name } of (await app.introspect()).actions.filter(({ kind }) =>
        kind !== "read" && kind !== "write"
      )
    ) {
      await assertFails(seal(name, {}), 403, "ERR_FORBIDDEN", "action");
    }
    await sleep(1050);
    await assertFails(stranger.open({ hash: brief }), 401, "ERR_UNAUTHORIZED");
    assert.equal((await app.inspectToken({ hash: brief })).state, "expired");
  },
);
