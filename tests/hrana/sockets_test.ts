import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { RawSocket } from "./raw_socket.ts";
import {
  assertWaiting,
  connect,
  connectionsReturned,
  createItems,
  insertItem,
  PATIENT,
  poolUsage,
  rawValues,
  runAll,
  storedIds,
  valueOf,
  waitUntil,
} from "./support.ts";
import { openRequest, sendWithoutReading } from "../support/tcp.ts";

const NO_TIME_OUTS = { limits: { ...PATIENT.limits, statementMs: 100_000 } };

for (const protocol of ["hrana1", "hrana2", "hrana3"]) {
  onEachEngine(`a raw ${protocol} socket executes and runs batches`, async (t) => {
    const raw = await RawSocket.ready(t, protocol);
    assert.equal(raw.socket.protocol, protocol);
    const stmt = { sql: "SELECT ? AS word", args: [{ type: "text", value: "a" }], want_rows: true };
    const { type, result } = await raw.ok({ type: "execute", stream_id: 1, stmt });
    assert.deepEqual([type, result.cols[0].name, rawValues(result)], ["execute", "word", [["a"]]]);

    const steps = [{ stmt }, { stmt, condition: { type: "error", step: 0 } }];
    const batch = (await raw.ok({ type: "batch", stream_id: 1, batch: { steps } })).result;
    assert.deepEqual(batch.step_results.map((step) => step && rawValues(step)), [[["a"]], null]);
    assert.deepEqual(batch.step_errors, [null, null]);

    assert.deepEqual(await raw.ok({ type: "close_stream", stream_id: 1 }), {
      type: "close_stream",
    });
    await raw.fails("SELECT 1", "STREAM_NOT_FOUND");
  });
}

onEachEngine("the newest subprotocol offered is chosen, and none is version 1", async (t) => {
  const chosen = async (...offered) => (await RawSocket.open(t, offered)).socket.protocol;
  assert.equal(await chosen("hrana1", "hrana3", "hrana2", "chat"), "hrana3");
  assert.equal(await chosen("hrana3", "hrana3-protobuf"), "hrana3-protobuf");
  await assert.rejects(chosen("chat"), /400/);
  const bare = await RawSocket.open(t, [], { url: t.url.slice(0, -1) });
  bare.send({ type: "hello" });
  assert.deepEqual(await bare.next(), { type: "hello_ok" });
});

onEachEngine("subprotocols may be offered without spaces, as under Node", async (t) => {
  const { reader } = await openRequest(t, "GET", t.url, {
    connection: "Upgrade",
    upgrade: "websocket",
    "sec-websocket-version": 13,
    "sec-websocket-key": btoa("any sixteen here"),
    "sec-websocket-protocol": "hrana2,hrana1",
  });
  const head = new TextDecoder().decode((await reader.read()).value);
  assert.match(head, /^HTTP\/1\.1 101 [^]*\r\nsec-websocket-protocol: hrana2\r\n/);
});

onEachEngine("a second hello leaves the streams as they are", PATIENT, async (t) => {
  const raw = await RawSocket.ready(t);
  await raw.ok("BEGIN");
  raw.send({ type: "hello", jwt: null });
  assert.deepEqual(await raw.next(), { type: "hello_ok" });
  await raw.ok("COMMIT");
});

onEachEngine("a socket's streams run side by side, each in order", PATIENT, async (t) => {
  await createItems(t);
  const client = await connect(t, "ws");
  const [holder, writer, reader] = [1, 2, 3].map(() => client.openStream());
  await holder.run("BEGIN IMMEDIATE");
  const names = Array.from({ length: 30 }, (_, at) => `n${at}`);
  const written = Promise.all([
    writer.run("BEGIN IMMEDIATE"),
    ...names.map((name) => writer.run(["INSERT INTO items (name) VALUES (?)", [name]])),
    writer.run("COMMIT"),
  ]);
  assert.equal(await valueOf(reader.query("SELECT count(*) FROM items")), 0);
  await assertWaiting(written);
  await holder.run("COMMIT");
  await written;
  const { rows } = await reader.query("SELECT name FROM items ORDER BY id");
  assert.deepEqual(rows.map((row) => row.name), names);
});

onEachEngine(
  "a closed socket stops its statements and rolls back at once",
  NO_TIME_OUTS,
  async (t) => {
    await createItems(t);
    const client = await connect(t, "ws");
    const [idle, busy] = [client.openStream(), client.openStream()];
    await runAll(idle, "BEGIN IMMEDIATE", insertItem(1));
    const cutShort = Promise.allSettled([busy.run(t.sql.endless), busy.run(insertItem(2))]);
    await waitUntil(() => poolUsage(t).lent === 2);
    client.close();
    await cutShort;
    await connectionsReturned(t);
    await t.client().batch([insertItem(3)], "write");
    assert.deepEqual(await storedIds(t), [3]);
  },
);

onEachEngine("closing a stream lets its requests finish, and frees its id", PATIENT, async (t) => {
  await createItems(t);
  const raw = await RawSocket.ready(t);
  await Promise.all([
    insertItem(1),
    "BEGIN",
    insertItem(2),
    { type: "close_stream", stream_id: 1 },
    { type: "open_stream", stream_id: 1 },
  ].map((request) => raw.ok(request)));
  await raw.fails("COMMIT", "SQLITE_ERROR");
  assert.deepEqual(await storedIds(t), [1]);
});

onEachEngine("stored SQL serves all of a socket's streams, and no other socket", async (t) => {
  const [raw, other] = [await RawSocket.ready(t), await RawSocket.ready(t)];
  await raw.ok({ type: "store_sql", sql_id: 5, sql: "SELECT 'kept'" });
  await raw.ok({ type: "open_stream", stream_id: 2 });
  const useOn = (id) => ({ type: "execute", stream_id: id, stmt: { sql_id: 5 } });
  await other.fails(useOn(1), "SQL_NOT_FOUND");
  // The text is taken as a request arrives, not as it runs.
  const uses = [raw.ok(useOn(1)), raw.ok(useOn(2))];
  await raw.ok({ type: "close_sql", sql_id: 5 });
  for (const use of uses) assert.deepEqual(rawValues((await use).result), [["kept"]]);
});

onEachEngine("deleting a tenant closes its sockets", PATIENT, async (t) => {
  const raw = await RawSocket.ready(t);
  await raw.ok("BEGIN IMMEDIATE");
  await t.plugin.service.deleteTenant(t.tenant, t.type);
  await raw.closesWith(1008, /TENANT_NOT_FOUND/);
  await assert.rejects(RawSocket.open(t, ["hrana3"]), /404/);
});

onEachEngine("a client that does not read holds back its own requests", PATIENT, async (t) => {
  await createItems(t);
  await t.db.execute(`CREATE TABLE big (content ${t.sql.blob})`);
  await t.db.execute("INSERT INTO big VALUES (?)", [new Uint8Array(1024 * 1024)]);
  const statements = [insertItem(1), ...Array(24).fill("SELECT * FROM big"), insertItem(2)];
  const requests = [
    { type: "open_stream" },
    ...statements.map((sql) => ({ type: "execute", stmt: { sql } })),
  ].map((request) => ({ ...request, stream_id: 1 }));
  const reader = await sendWithoutReading(t, t.url, requests);

  await waitUntil(async () => (await storedIds(t)).length > 0);
  const lastRan = waitUntil(async () => (await storedIds(t)).length === 2);
  for (let round = 0; round < 4; round++) await assertWaiting(lastRan);
  for (let bytes = 0; bytes < 24 * 1024 * 1024 * 4 / 3;) {
    bytes += (await reader.read()).value.length;
  }
  await lastRan;
});
