import assert from "node:assert/strict";
import { STATUS_BY_CODE } from "../../plugin/actions/errors.ts";
import { dataOf, restOf } from "../rest/support.ts";
import { freePort } from "../support/servers/process.ts";
import {
  assertFails,
  callerWith,
  createOrders,
  idsOf,
  newApp,
  send,
  table,
  withActions,
} from "./support.ts";

const where = { id: "a" };

withActions("the envelope, the methods and the headers", async (t, admin) => {
  await createOrders(admin);
  const headers = { "x-request-id": "trace-1", "x-client-features": "dryRun, flying" };
  const { body, headers: sent } = await send(t, admin.token, "count", { table }, headers);
  const { durationMs, sqlFingerprint, ...meta } = body.meta;
  assert.deepEqual({ ...body, meta }, {
    success: true,
    code: 0,
    msg: "OK",
    data: { count: 4 },
    meta: {
      reqId: "trace-1",
      apiVersion: "2026-05-06",
      features: ["dryRun"],
      dbRows: 1,
      cacheStatus: "MISS",
      budgetUsed: 5,
      budgetLimit: 120,
    },
  });
  assert.ok(durationMs > 0 && sqlFingerprint && sent.get("x-request-id") === "trace-1");

  for (const method of ["PATCH", "PUT"]) {
    assert.deepEqual(
      (await send(t, admin.token, "anything", { table, where, values: { count: 1 } }, {}, method))
        .body.data,
      { changes: 1 },
    );
  }
  assert.deepEqual(
    (await send(t, admin.token, "select", { table, where }, {}, "DELETE")).body.data,
    { changes: 1 },
  );
  assert.equal((await send(t, null, "health", undefined, {}, "GET")).body.data.status, "ok");
  const get = await send(t, admin.token, "showTables", undefined, headers, "GET");
  assert.deepEqual([get.status, { ...get.body, msg: "" }], [405, {
    success: false,
    code: "ERR_METHOD_NOT_ALLOWED",
    msg: "",
    data: null,
    meta: { reqId: "trace-1" },
  }]);
  const form = await send(t, admin.token, "count", { table }, { "content-type": "text/plain" });
  assert.deepEqual([form.status, form.body.code], [415, "ERR_UNSUPPORTED_MEDIA_TYPE"]);

  await assertFails(
    admin.select({ table, where: { count: "private" } }),
    400,
    "ERR_INVALID_PAYLOAD",
  );
  const event = t.events.findLast(({ tenant }) => tenant === t.tenant);
  assert.deepEqual([event.action, event.status, event.error, event.role, event.table, event.ip], [
    "select",
    400,
    "ERR_INVALID_PAYLOAD",
    "admin",
    table,
    "127.0.0.1",
  ]);
  assert.doesNotMatch(JSON.stringify(t.events), new RegExp(`private|${admin.token}`));
});

withActions("reads are cached by the caller's rights, until any door writes", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  const own = `${app.appId}_orders`;
  const read = async (caller = app, options) =>
    (await caller.call("select", { table: own }, options)).meta.cacheStatus;
  const masked = callerWith(t, (await app.issueScopedToken({ mask: ["user"] })).token);
  assert.deepEqual([
    await read(),
    await read(),
    await read(masked),
    await read(admin),
    await read(app, { cacheTtl: 0 }),
  ], ["MISS", "HIT", "MISS", "MISS", "BYPASS"]);
  await t.client().execute(`SELECT * FROM ${own}`);
  assert.equal(await read(), "HIT");
  const writes = [
    () => app.update({ table, where, values: { count: "$INC(1)" } }),
    () => t.client("ws").batch([`UPDATE ${own} SET count = count + 1`], "write"),
    () =>
      dataOf(
        restOf(t, { headers: { authorization: `Bearer ${admin.token}` } }).from(own).update({
          count: 4,
        }).eq("id", "a"),
      ),
    () =>
      t.db.execute(
        t.type === "postgres"
          ? `WITH w AS (UPDATE ${own} SET count = 5) SELECT 1`
          : `UPDATE ${own} SET count = 5`,
      ),
  ];
  for (const [at, write] of writes.entries()) {
    await write();
    assert.deepEqual([(await app.select({ table: own }))[0].count, await read()], [at + 2, "HIT"]);
  }

  const ask = (headers) => send(t, app.token, "count", { table }, headers);
  const etag = (await ask()).headers.get("etag");
  assert.deepEqual([
    (await ask({ "if-none-match": etag })).status,
    (await ask({ "cache-control": "no-cache" })).body.meta.cacheStatus,
  ], [304, "BYPASS"]);
  await app.softDelete({ table, where });
  assert.equal((await ask({ "if-none-match": etag })).body.data.count, 3);
  assert.equal((await ask({ "x-cache-ttl": "-1" })).body.code, "ERR_INVALID_CACHE_TTL");
  const ttlOf = async (action, payload, options) =>
    (await app.call(action, { table, ...payload, dryRun: true }, options)).data.cache.ttl;
  assert.deepEqual([
    await ttlOf("count"),
    await ttlOf("select", { limit: 51 }),
    await ttlOf("count", {}, { cacheTtl: 999 }),
  ], [20, 20, 60]);
});

withActions("requests with one idempotency key write once, on any instance", async (t, admin) => {
  const [app, other] = [
    await createOrders(await newApp(t, admin)),
    await createOrders(await newApp(t, admin)),
  ];
  const elsewhere = callerWith(t, app.token, (await t.serve(t.options)).api);
  const options = { idempotencyKey: crypto.randomUUID() };
  const payload = { table, where, values: { count: "$INC(1)" }, returning: ["count", "user"] };
  const expected = { changes: 1, rows: [{ count: 2, user: "u1" }] };
  const answers = await Promise.all(
    Array.from({ length: 12 }, (_, at) => (at % 2 ? app : elsewhere).update(payload, options)),
  );
  assert.deepEqual(answers, Array(12).fill(expected));
  const again = await send(t, app.token, "update", payload, {
    "idempotency-key": options.idempotencyKey,
  });
  assert.deepEqual([again.body.data, again.headers.get("x-idempotent-replay")], [expected, "1"]);
  assert.equal((await app.head({ table, where })).count, 2);

  const conflict = await assertFails(
    app.update({ ...payload, where: { id: "b" } }, options),
    409,
    "ERR_IDEMPOTENT_CONFLICT",
  );
  assert.deepEqual([conflict.meta.idempotencyKey, conflict.meta.hint], [
    options.idempotencyKey,
    "retry_with_same_body",
  ]);
  const masked = callerWith(t, (await app.issueScopedToken({ mask: ["status"] })).token);
  await assertFails(masked.update(payload, options), 409, "ERR_IDEMPOTENT_CONFLICT");
  await other.update({ table, where, values: { user: "theirs" } });
  assert.equal((await other.update(payload, options)).rows[0].user, "theirs");
  await assertFails(
    app.update(payload, { idempotencyKey: "1" }),
    400,
    "ERR_INVALID_IDEMPOTENCY_KEY",
  );

  const fresh = { idempotencyKey: crypto.randomUUID() };
  await assertFails(
    app.insert({ table, values: { user: "u1" } }, fresh),
    409,
    "ERR_DUPLICATE_ENTRY",
  );
  const ops = [{ action: "createTable", payload: { table: "notes" } }, {
    action: "insert",
    payload: { table: "notes", values: {} },
  }];
  assert.deepEqual(await app.batch({ ops }, fresh), await elsewhere.batch({ ops }, fresh));
  assert.deepEqual(await app.count({ table: "notes" }), { count: 1 });
  assert.ok((await admin.showTables()).every(({ name }) => name.startsWith("app_")));
  await t.db.execute("DROP TABLE _sys_idempotency");
  assert.equal((await app.update(payload, options)).changes, 1);
});

withActions("budgets and limits bound a call", async (t, admin) => {
  const app = await createOrders(await newApp(t, admin));
  await app.insert({ table, values: Array.from({ length: 250 }, (_, at) => ({ user: `n${at}` })) });
  const { data, meta } = await app.call("select", { table, limit: 999 });
  assert.deepEqual([data.length, meta.pageSize, meta.hasMore], [200, 200, true]);
  await assertFails(
    app.mget({ table, ids: Array(51).fill("a") }),
    400,
    "ERR_ID_LIST_LIMIT_EXCEEDED",
    "ids",
  );
  await assertFails(
    app.count({ table, where: { $or: Array(200).fill(where) } }),
    400,
    "ERR_QUERY_BUDGET_EXCEEDED",
  );

  const frugal = callerWith(t, (await app.issueScopedToken({ budgetLimit: 5 })).token);
  const error = await assertFails(
    frugal.select({ table, limit: 200 }),
    400,
    "ERR_QUERY_BUDGET_EXCEEDED",
  );
  assert.equal((await frugal.select({ table, limit: error.meta.suggestedLimit })).length, 40);
  const op = { action: "softDelete", payload: { table, where } };
  await assertFails(frugal.batch({ ops: Array(6).fill(op) }), 400, "ERR_QUERY_BUDGET_EXCEEDED");
  assert.equal(await idsOf(app, { where }), "a");
});

withActions("an address may spend so much in a minute", {
  options: { actions: { budgetPerMinute: 30 } },
}, async (t, admin) => {
  await admin.createTable({ table });
  for (let call = 0; call < 4; call++) await admin.count({ table });
  const { status, body, headers } = await send(t, admin.token, "count", { table });
  assert.deepEqual([status, body.code, body.meta.retryable], [429, "ERR_TOO_MANY_REQUESTS", true]);
  assert.ok(body.meta.retryAfterMs > 0 && headers.get("retry-after") > 0);
  assert.deepEqual(
    await callerWith(t, admin.token, t.urlOf(await t.createTenant())).showTables(),
    [],
  );
});

withActions(
  "an engine that is down may be tried again",
  { only: ["postgres", "mysql", "libsql"] },
  async (t, admin) => {
    const url = Object.assign(new URL(t.adapterOptions.url), { port: freePort() }).href;
    const { api } = await t.serve({ ...t.options, adapters: [{ type: t.type, url }] });
    const { meta } = await assertFails(
      callerWith(t, admin.token, api).showTables(),
      503,
      "ERR_UNAVAILABLE",
    );
    assert.equal(meta.retryable, true);
  },
);

withActions("a damaged file is the server's fault", { only: ["sqlite"] }, async (t, admin) => {
  await Deno.writeTextFile(`${t.adapterOptions.baseDir}/broken.db`, "x".repeat(4096));
  await assertFails(
    callerWith(t, admin.token, t.urlOf("broken")).showTables(),
    500,
    "ERR_INTERNAL",
  );
});

withActions(
  "this suite names every action and every code",
  { only: ["sqlite"] },
  async (t, admin) => {
    const files = (await Array.fromAsync(Deno.readDir(import.meta.dirname))).map(({ name }) =>
      `${import.meta.dirname}/${name}`
    );
    const suite = (await Promise.all(files.map((path) => Deno.readTextFile(path)))).join();
    const lists = await Promise.all(
      [admin, await newApp(t, admin)].map((caller) => caller.introspect()),
    );
    const actions = new Set(lists.flatMap(({ actions }) => actions.map(({ name }) => name)));
    assert.equal(actions.size, 40);
    assert.deepEqual([...actions].filter((name) => !suite.includes(`.${name}(`)), []);
    assert.deepEqual(
      Object.keys(STATUS_BY_CODE).filter((code) => !suite.includes(`"${code}"`)),
      [],
    );
  },
);
