import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import {
  assertRefused,
  CLOSE,
  connect,
  connectionsReturned,
  createItems,
  failsWith,
  insertItem,
  onEachStreamTransport,
  outcomes,
  PATIENT,
  poolUsage,
  rowsOf,
  runAll,
  storedIds,
  valueOf,
  waitUntil,
} from "./support.ts";

const FOREIGN_KEYS = { set: "PRAGMA foreign_keys = OFF", read: "PRAGMA foreign_keys", changed: 0 };
const SETTING = {
  sqlite: FOREIGN_KEYS,
  libsql: FOREIGN_KEYS,
  postgres: { set: "SET work_mem = '7MB'", read: "SHOW work_mem", changed: "7MB" },
  mysql: {
    set: "SET div_precision_increment = 9",
    read: "SELECT @@div_precision_increment",
    changed: 9,
  },
};

/** sqld refuses temporary tables. */
const WITH_TEMPORARY_TABLES = ["sqlite", "postgres", "mysql"];
const MAKE_SCRATCH = "CREATE TEMPORARY TABLE scratch (n INTEGER); INSERT INTO scratch VALUES (5)";
const POOL_OF_ONE = { ...PATIENT, adapter: { maxConnections: 1 } };
const SHORT_STREAMS = { limits: { ...PATIENT.limits, streamIdleMs: 500 } };

onEachStreamTransport(
  "last_insert_rowid is the stream's own, and pins nothing",
  POOL_OF_ONE,
  async (t, client) => {
    await createItems(t);
    await t.db.execute("INSERT INTO items (name) VALUES ('first')");
    const streams = [client.openStream(), client.openStream(), client.openStream()];
    for (const stream of streams.slice(0, 2)) {
      await stream.run("INSERT INTO items (name) VALUES ('a')");
    }
    assert.equal(poolUsage(t).lent, 0);
    const [, first, second] = await storedIds(t);
    const seen = streams.map((stream) => valueOf(stream.query("SELECT last_insert_rowid()")));
    assert.deepEqual(await Promise.all(seen), [first, second, 0]);
  },
);

onEachStreamTransport("a setting is the stream's own", PATIENT, async (t, client) => {
  const { set, read, changed } = SETTING[t.type];
  const [owner, other] = [client.openStream(), client.openStream()];
  await owner.run(set);
  assert.notEqual(await valueOf(other.query(read)), changed);
  assert.equal(await valueOf(owner.query(read)), changed);
  assert.equal(poolUsage(t).lent, 1);
});

onEachStreamTransport("a temporary table is the stream's own", {
  ...PATIENT,
  only: WITH_TEMPORARY_TABLES,
}, async (_t, client) => {
  const [owner, other] = [client.openStream(), client.openStream()];
  await owner.sequence(MAKE_SCRATCH);
  await failsWith(other.query("SELECT n FROM scratch"), "SQLITE_ERROR", /scratch/);
  assert.equal(await valueOf(owner.query("SELECT n FROM scratch")), 5);
});

onEachTransport(
  "the next borrower meets nothing of a closed stream",
  POOL_OF_ONE,
  async (t, client) => {
    await createItems(t);
    const { set, read } = SETTING[t.type];
    const usual = await valueOf(client.execute(read));
    await client.execute(set);
    assert.equal(await valueOf(client.execute(read)), usual);
    await client.executeMultiple(`BEGIN; ${insertItem(1)}`);
    assert.deepEqual(await rowsOf(client.execute("SELECT * FROM items")), []);
    if (!WITH_TEMPORARY_TABLES.includes(t.type)) return;
    await client.executeMultiple(MAKE_SCRATCH);
    await failsWith(client.execute("SELECT n FROM scratch"), "SQLITE_ERROR", /scratch/);
  },
);

onEachStreamTransport(
  "a stream without state holds no connection, and outlives streamIdleMs",
  SHORT_STREAMS,
  async (t, client) => {
    await createItems(t);
    const stream = client.openStream();
    await runAll(stream, "BEGIN", insertItem(7), "COMMIT", "SELECT 1");
    assert.equal(poolUsage(t).lent, 0);
    await sleep(SHORT_STREAMS.limits.streamIdleMs + 100);
    assert.equal(await valueOf(stream.query("SELECT last_insert_rowid()")), 7);
  },
);

onEachStreamTransport(
  "a stream with state ends at streamIdleMs",
  SHORT_STREAMS,
  async (t, client) => {
    await createItems(t);
    const [withSetting, inTransaction] = [client.openStream(), client.openStream()];
    await withSetting.run(SETTING[t.type].set);
    await runAll(inTransaction, "BEGIN", insertItem(1));
    await connectionsReturned(t);
    await failsWith(withSetting.run(insertItem(2)), "STREAM_EXPIRED", /streamIdleMs/);
    await failsWith(inTransaction.run("COMMIT"), "STREAM_EXPIRED", /streamIdleMs/);
    assert.deepEqual(await storedIds(t), []);
  },
);

onEachStreamTransport("a statement stops at statementMs, and its stream goes on", {
  limits: { statementMs: 1000 },
}, async (t, client) => {
  const stream = client.openStream();
  await failsWith(stream.run(t.sql.endless), "SQLITE_INTERRUPT", /statementMs/);
  assert.equal(await valueOf(stream.query("SELECT 1")), 1);
});

onEachEngine("a wait for the lock ends at statementMs", {
  limits: { ...PATIENT.limits, statementMs: 1000 },
}, async (t) => {
  assert.deepEqual(outcomes(await t.pipeline(["BEGIN IMMEDIATE"])), ["ok"]);
  await failsWith(t.client().batch(["SELECT 1"], "write"), "SQLITE_BUSY", /statementMs/);
});

onEachEngine("a wait for a connection ends at statementMs, with a 503", {
  ...POOL_OF_ONE,
  limits: { ...PATIENT.limits, statementMs: 1000 },
}, async (t) => {
  const { body } = await t.pipeline(["BEGIN"]);
  assertRefused(await t.pipeline(["SELECT 1"]), 503, "POOL_TIMEOUT", /maxConnections/);
  await t.pipeline([CLOSE], body.baton);
  assert.deepEqual(outcomes(await t.pipeline(["SELECT 1"])), ["ok"]);
});

onEachEngine(
  "a writer without a connection does not block the one who has it",
  POOL_OF_ONE,
  async (t) => {
    await createItems(t);
    const client = await connect(t, "ws");
    const [holder, waiter] = [client.openStream(), client.openStream()];
    await holder.run("BEGIN");
    await Promise.all([
      waiter.run(insertItem(2)),
      runAll(holder, "SELECT 1", insertItem(1), "COMMIT"),
    ]);
    assert.deepEqual(await storedIds(t), [1, 2]);
  },
);

onEachEngine("a statement whose HTTP client has gone is cancelled", {
  limits: { statementMs: 100_000 },
}, async (t) => {
  const json = JSON.stringify({ requests: [{ type: "execute", stmt: { sql: t.sql.endless } }] });
  // Deno treats a request that does not come in one read differently.
  for (const body of [json, json.padEnd(5000)]) {
    const leaving = new AbortController();
    const request = fetch(`${t.url}v3/pipeline`, { method: "POST", body, signal: leaving.signal });
    await waitUntil(() => poolUsage(t).lent === 1);
    leaving.abort();
    await assert.rejects(request.then((reply) => reply.text()), { name: "AbortError" });
    await connectionsReturned(t);
  }
});

const TWO_STREAMS = { limits: { ...PATIENT.limits, streamsPerTenant: 2 } };

onEachEngine(
  "streamsPerTenant counts one tenant's streams on both transports",
  TWO_STREAMS,
  async (t) => {
    const socket = await connect(t, "ws");
    await socket.openStream().run("SELECT 1");
    const { body } = await t.pipeline(["BEGIN"]);
    assertRefused(await t.pipeline(["SELECT 1"]), 429, "TOO_MANY_STREAMS", /streamsPerTenant/);
    await failsWith(socket.openStream().run("SELECT 1"), "TOO_MANY_STREAMS", /streamsPerTenant/);
    const other = t.client("http", { url: t.urlOf(await t.createTenant()) });
    assert.equal(await valueOf(other.execute("SELECT 1")), 1);

    await t.pipeline([CLOSE], body.baton);
    assert.equal(await valueOf(socket.openStream().query("SELECT 1")), 1);
  },
);

onEachEngine(
  "streams that were never closed do not use up streamsPerTenant",
  TWO_STREAMS,
  async (t) => {
    const store = { type: "store_sql", sql_id: 1, sql: "SELECT 1" };
    const batons = [];
    for (const request of ["SELECT 1", "SELECT 1", "SELECT 1", store, store, store]) {
      const reply = await t.pipeline([request]);
      assert.deepEqual(outcomes(reply), ["ok"]);
      batons.push(reply.body.baton);
    }
    const useStored = { type: "execute", stmt: { sql_id: 1 } };
    assertRefused(await t.pipeline([useStored], batons[3]), 400, "STREAM_EXPIRED");
    assert.deepEqual(outcomes(await t.pipeline([useStored], batons[5])), ["ok"]);
    assert.deepEqual(outcomes(await t.pipeline(["SELECT 1"], batons[0])), ["ok"]);
  },
);

onEachStreamTransport("a result over responseBytes is refused, and its stream goes on", {
  limits: { responseBytes: 10_000 },
}, async (t, client) => {
  const stream = client.openStream();
  await failsWith(stream.query(t.sql.series(5000)), "RESPONSE_TOO_LARGE", /responseBytes/);
  await stream.run(t.sql.series(5000));
  assert.equal((await stream.query(t.sql.series(50))).rows.length, 50);
});
