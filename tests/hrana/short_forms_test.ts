import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { RawSocket } from "./raw_socket.ts";
import {
  CLOSE,
  connectionsReturned,
  createItems,
  insertItem,
  outcomes,
  PATIENT,
  rawValues,
  storedIds,
} from "./support.ts";

const execute = (sql) => ({ type: "execute", stmt: { sql, want_rows: true } });

function targetHeaders(t) {
  return { "x-database-adapter": t.type, "x-database-namespace": t.tenant };
}

function shortPipeline(t, statements, baton = null) {
  return t.request(
    "POST",
    "/pipeline",
    { baton, requests: statements.map(execute) },
    targetHeaders(t),
  );
}

function socketOptions(t) {
  return { url: `${t.api}/ws`, headers: targetHeaders(t) };
}

onEachEngine("api/pipeline gives bare results, and no baton without state", async (t) => {
  await createItems(t, 6);
  const { body } = await shortPipeline(t, ["SELECT id FROM items", "SELECT * FROM nowhere"]);
  const [found, failed] = body.results;
  assert.deepEqual([body.baton, body.base_url], [null, null]);
  assert.deepEqual([Object.keys(found), found.type], [["type", "result"], "ok"]);
  assert.deepEqual(found.result.rows, [[{ type: "integer", value: "6" }]]);
  const { affected_row_count, last_insert_rowid, rows_read, rows_written } = found.result;
  assert.deepEqual([affected_row_count, last_insert_rowid, rows_read, rows_written], [
    0,
    null,
    1,
    0,
  ]);
  assert.deepEqual([Object.keys(failed), failed.type], [["type", "error"], "error"]);
  assert.equal(failed.error.code, "SQLITE_ERROR");
  assert.match(failed.error.message, /nowhere/);
});

onEachEngine(
  "api/pipeline gives a baton for as long as a transaction is open",
  PATIENT,
  async (t) => {
    await createItems(t);
    const { baton } = (await shortPipeline(t, ["BEGIN", insertItem(1)])).body;
    assert.deepEqual(await storedIds(t), []);
    const committed = await shortPipeline(t, ["COMMIT"], baton);
    assert.deepEqual([outcomes(committed), committed.body.baton], [["ok"], null]);
    assert.deepEqual(await storedIds(t), [1]);
  },
);

onEachEngine("api/ws has one implicit stream for a client without a hello", PATIENT, async (t) => {
  await createItems(t);
  const raw = await RawSocket.open(t, [], socketOptions(t));
  const requests = [
    ...["BEGIN", insertItem(1), "SELECT id FROM items", "SELEKT", "COMMIT"].map(execute),
    ...["BEGIN", insertItem(2)].map(execute),
    CLOSE,
    ...["BEGIN", insertItem(3)].map(execute),
  ];
  const responses = [];
  for (const [at, request] of requests.entries()) {
    raw.send({ request_id: 100 + at, request });
    const { response, ...rest } = await raw.next();
    assert.deepEqual(rest, { request_id: 100 + at });
    responses.push(response);
  }
  assert.deepEqual(rawValues(responses[2].result), [["1"]]);
  const [failed] = responses.splice(3, 1);
  assert.deepEqual([failed.type, failed.error.code], ["error", "SQLITE_ERROR"]);
  assert.deepEqual(responses.map(({ type }) => type), Array(9).fill("ok"));
  raw.socket.close();
  await connectionsReturned(t);
  assert.deepEqual(await storedIds(t), [1]);
});

onEachEngine("api/ws speaks real Hrana after a subprotocol or a hello", async (t) => {
  await createItems(t, 6);
  for (const protocols of [["hrana2"], []]) {
    const raw = await RawSocket.ready(t, protocols, socketOptions(t));
    assert.deepEqual(rawValues((await raw.ok("SELECT id FROM items")).result), [["6"]]);
  }
});
