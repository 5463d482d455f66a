import assert from "node:assert/strict";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { onEachEngine } from "../support/harness.ts";
import { RawSocket } from "./raw_socket.ts";
import { assertRefused, createItems, insertItem, outcomes, PATIENT, storedIds } from "./support.ts";

const utf8 = (text) => new TextEncoder().encode(text);
const withArgument = (value) => ({ type: "execute", stmt: { sql: "SELECT ?", args: [value] } });
const withCondition = (condition) => ({
  type: "batch",
  batch: { steps: [{ condition, stmt: { sql: "SELECT 1" } }] },
});

function deepCondition(depth) {
  let condition = { type: "is_autocommit" };
  while (--depth > 0) condition = { type: "not", cond: condition };
  return condition;
}

/** Requests in JSON, and what the error must name. */
const BAD_REQUESTS = [
  [{ type: "explode" }, /request type.*"explode"/],
  [{}, /request type.*missing/],
  [{ type: "execute" }, /stmt must be an object/],
  [{ type: "execute", stmt: { sql: 1 } }, /sql must be a string/],
  [{ type: "execute", stmt: {} }, /exactly one of sql and sql_id/],
  [{ type: "describe", sql: "SELECT 1", sql_id: 1 }, /exactly one of sql and sql_id/],
  [{ type: "execute", stmt: { sql: "SELECT 1", args: {} } }, /args must be an array/],
  [{ type: "execute", stmt: { sql: "SELECT 1", want_rows: "yes" } }, /want_rows/],
  [{ type: "store_sql", sql_id: 2 ** 31, sql: "SELECT 1" }, /sql_id must be a 32-bit/],
  [withArgument(1), /value must be an object/],
  [withArgument({ type: "date", value: "today" }), /value type.*"date"/],
  [withArgument({ type: "integer", value: "9223372036854775808" }), /64 bits/],
  [withArgument({ type: "integer", value: 2 ** 53 }), /64 bits/],
  [withArgument({ type: "integer", value: "1.5" }), /"1.5"/],
  [withArgument({ type: "integer", value: "" }), /integer/],
  [withArgument({ type: "float", value: "0x10" }), /float/],
  [withArgument({ type: "float", value: null }), /float/],
  [withArgument({ type: "text", value: "\ud800" }), /surrogate/],
  [withArgument({ type: "blob", base64: "a b!" }), /base64/],
  [withCondition({ type: "maybe" }), /condition type.*"maybe"/],
  [withCondition({ type: "ok", step: -1 }), /step/],
  [withCondition(deepCondition(2000)), /nested/],
];

/** A length-delimited Protobuf field. */
function field(number, ...parts) {
  const content = Uint8Array.from(
    parts.flatMap((part) => [...typeof part === "string" ? utf8(part) : part]),
  );
  return new BinaryWriter().tag(number, WireType.LengthDelimited).bytes(content).finish();
}

function deepProtobufCondition(depth) {
  const writer = new BinaryWriter();
  for (let level = 1; level < depth; level++) writer.tag(3, WireType.LengthDelimited).fork();
  writer.raw(field(6));
  for (let level = 1; level < depth; level++) writer.join();
  return writer.finish();
}

const stepWith = (...stmt) => field(1, field(2, ...stmt));

/** Batches in Protobuf, and what the error must name. */
const BAD_PROTOBUF_BATCHES = [
  [field(1), /stmt is missing/],
  [stepWith(), /exactly one of sql and sql_id/],
  [stepWith(field(1, [0xff, 0xfe])), /not valid Protobuf/],
  [stepWith([0x08, 0x01]), /wire type/],
  [stepWith([0x0a, 0x7f, 0x41]), /not valid Protobuf/],
  [stepWith(field(1, "SELECT ?"), field(3, field(9))), /value type/],
  [field(1, field(1, deepProtobufCondition(5000))), /nested/],
];

/** Runs `abuse` while another stream has a transaction open, which must then commit. */
function besideTransaction(title, settings, abuse) {
  onEachEngine(title, { limits: { ...PATIENT.limits, ...settings } }, async (t) => {
    await createItems(t);
    const raw = await RawSocket.ready(t);
    for (const sql of ["BEGIN", insertItem(1)]) await raw.ok(sql);
    await abuse(t, raw);
    await raw.ok("COMMIT");
    assert.deepEqual(await storedIds(t), [1]);
  });
}

async function assertBadBody(t, path, body, cause) {
  assertRefused(await t.request("POST", t.url + path, body), 400, "PROTOCOL_ERROR", cause);
}

besideTransaction("a body that is not the JSON expected is a 400", {}, async (t) => {
  const notUtf8 = Uint8Array.of(...utf8('{"baton":"'), 0xff, ...utf8('"}'));
  for (const path of ["v1/execute", "v1/batch", "v2/pipeline", "v3/cursor"]) {
    for (const body of ["", '{"requests":[', notUtf8, "[".repeat(100_000)]) {
      await assertBadBody(t, path, body, /not valid JSON in UTF-8/);
    }
    for (const body of ["null", "[]", "{}"]) await assertBadBody(t, path, body, /must be an/);
  }
  await assertBadBody(t, "v3/pipeline", { baton: 1, requests: [] }, /baton must be a string/);
});

onEachEngine(
  "a bad request refuses its whole pipeline, and spares the baton",
  PATIENT,
  async (t) => {
    await createItems(t);
    const { baton } = (await t.pipeline(["BEGIN", insertItem(1)])).body;
    for (const [request, cause] of BAD_REQUESTS) {
      assertRefused(
        await t.pipeline([insertItem(2), request], baton),
        400,
        "PROTOCOL_ERROR",
        cause,
      );
    }
    assert.deepEqual(outcomes(await t.pipeline(["COMMIT"], baton)), ["ok"]);
    assert.deepEqual(await storedIds(t), [1]);
  },
);

onEachEngine(
  "a condition on a step that is not earlier fails its batch before it runs",
  async (t) => {
    await createItems(t);
    const batchNaming = (step) => ({
      type: "batch",
      batch: {
        steps: [
          { stmt: { sql: insertItem(1) } },
          { stmt: { sql: "SELECT 1" }, condition: { type: "not", cond: { type: "ok", step } } },
        ],
      },
    });
    const reply = await t.pipeline([
      batchNaming(1),
      batchNaming(99),
      withCondition(deepCondition(100)),
    ]);
    assert.deepEqual(outcomes(reply), ["PROTOCOL_ERROR", "PROTOCOL_ERROR", "ok"]);
    assert.deepEqual(await storedIds(t), []);
  },
);

onEachEngine("fields that the server does not know are ignored", async (t) => {
  const request = { type: "execute", stmt: { sql: "SELECT 1", replication_index: "1" }, later: [] };
  assert.deepEqual(outcomes(await t.pipeline([request])), ["ok"]);
  const body = field(
    2,
    field(2, field(1, field(1, "SELECT 'seen'"), field(15, "?")), [0x78, 0x01]),
  );
  assert.match((await t.request("POST", `${t.url}v3-protobuf/pipeline`, body)).text, /seen/);
});

besideTransaction("a body that is not the Protobuf expected is a 400", {}, async (t) => {
  for (const [batch, cause] of BAD_PROTOBUF_BATCHES) {
    await assertBadBody(t, "v3-protobuf/cursor", field(2, batch), cause);
    await assertBadBody(t, "v3-protobuf/pipeline", field(2, field(3, field(1, batch))), cause);
  }
  await assertBadBody(t, "v3-protobuf/pipeline", '{"requests":[]}', /not valid Protobuf/);
  await assertBadBody(t, "v3-protobuf/pipeline", field(2, field(15)), /request type/);
  await assertBadBody(t, "v3-protobuf/cursor", "", /batch is missing/);
});

besideTransaction("a bad request on a socket fails alone", {}, async (_t, raw) => {
  for (const [request, cause] of BAD_REQUESTS) {
    await raw.fails({ ...request, stream_id: 1 }, "PROTOCOL_ERROR", cause);
  }
  await raw.fails({ type: "get_autocommit" }, "PROTOCOL_ERROR", /stream_id/);
  await raw.fails({ type: "get_autocommit", stream_id: 2 }, "STREAM_NOT_FOUND", /2/);
  await raw.fails({ type: "open_stream", stream_id: 1 }, "PROTOCOL_ERROR", /already open/);
  await raw.fails({ type: "close", stream_id: 1 }, "PROTOCOL_ERROR", /"close"/);
});

besideTransaction("a bad request on a Protobuf socket fails alone", {}, async (t) => {
  const raw = await RawSocket.open(t, "hrana3-protobuf");
  raw.send(field(1));
  assert.deepEqual(await raw.next(), field(1));
  for (const [batch, cause] of BAD_PROTOBUF_BATCHES) {
    raw.send(field(2, field(5, field(2, batch))));
    const reply = new TextDecoder().decode(await raw.next());
    assert.match(reply, cause);
    assert.match(reply, /PROTOCOL_ERROR$/);
  }
});

besideTransaction(
  "a frame that breaks the protocol closes its socket, with the cause",
  {},
  async (t) => {
    const hello = { type: "hello" };
    const openStream = { type: "open_stream", stream_id: 1 };
    const cases = [
      ["hrana3", [{ type: "request", request_id: 1, request: openStream }], /must be a hello/],
      ["hrana3", [hello, "{"], /not valid JSON/],
      ["hrana3", [hello, { type: "goodbye" }], /message type.*"goodbye"/],
      ["hrana3", [hello, { type: "request", request: openStream }], /request_id/],
      ["hrana3", [hello, { type: "é".repeat(200) }], /message type/],
      ["hrana2", [utf8(JSON.stringify(hello))], /text frames/],
      ["hrana3-protobuf", [hello], /binary frames/],
      ["hrana3-protobuf", [field(2, field(2))], /must be a hello/],
      ["hrana3-protobuf", [field(1), Uint8Array.of(0x12, 0xff)], /not valid Protobuf/],
      ["hrana3-protobuf", [field(1), field(7)], /message type/],
    ];
    for (const [protocol, frames, cause] of cases) {
      const raw = await RawSocket.open(t, protocol);
      for (const frame of frames) raw.send(frame);
      await raw.closesWith(1002, new RegExp(`^PROTOCOL_ERROR: .*${cause.source}`));
    }
  },
);

besideTransaction("a request over bodyBytes is refused", { bodyBytes: 2000 }, async (t) => {
  // Few characters, but many bytes.
  const sql = `SELECT '${"語".repeat(700)}'`;
  assertRefused(await t.pipeline([sql]), 413, "BODY_TOO_LARGE", /bodyBytes/);
  const raw = await RawSocket.ready(t);
  raw.send({ type: "request", request_id: 9, request: { type: "sequence", stream_id: 1, sql } });
  await raw.closesWith(1009, /bodyBytes/);
});
