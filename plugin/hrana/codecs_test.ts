// Both codecs against an independent implementation: that of @libsql/hrana-client.

import assert from "node:assert/strict";
import "@libsql/hrana-client";
import * as fc from "fast-check";
import { DatabaseError } from "../../adapters/errors.ts";
import * as generated from "../../tests/hrana/generated_messages.ts";
import { jsonCodec } from "./json/codec.ts";
import { shortFormCodec } from "./json/short_form.ts";
import { protobufCodec } from "./protobuf/codec.ts";

/** The package does not export its codecs, so they are loaded by path. */
function clientModule(path) {
  return import(new URL(path, import.meta.resolve("@libsql/hrana-client")).href);
}

const encoding = await clientModule("encoding/index.js");

async function peer(name, codec, write, read) {
  const paths = ["http/%_encode", "http/%_decode", "ws/%_encode", "ws/%_decode"];
  const modules = await Promise.all(
    paths.map((path) => clientModule(`${path.replace("%", name)}.js`)),
  );
  const types = Object.assign({}, ...modules);
  return {
    name,
    codec,
    write: (type, message) => write(message, types[type]),
    read: (type, wire) => read(wire, types[type]),
  };
}

const PEERS = [
  await peer(
    "json",
    jsonCodec,
    encoding.writeJsonObject,
    (text, type) => encoding.readJsonObject(JSON.parse(text), type),
  ),
  await peer(
    "protobuf",
    protobufCodec,
    encoding.writeProtobufMessage,
    encoding.readProtobufMessage,
  ),
];

function check(title, ...property) {
  Deno.test(title, () => fc.assert(fc.property(...property), { seed: 20_240_310, numRuns: 500 }));
}

function toBytes(wire) {
  return typeof wire === "string" ? new TextEncoder().encode(wire) : wire;
}

/** Runs every decoder on the bytes. Only a protocol error may come of it. */
function decodeEveryWay(codec, bytes) {
  const attempts = [
    () => codec.decodePipeline(bytes),
    () => codec.decodeCursor(bytes),
    ...[bytes, new TextDecoder().decode(bytes)].map((frame) => () => {
      const { request } = codec.decodeClientMessage(frame);
      if (request instanceof Error) throw request;
    }),
  ];
  for (const attempt of attempts) {
    try {
      attempt();
    } catch (error) {
      if (!(error instanceof DatabaseError && error.code === "PROTOCOL_ERROR")) throw error;
    }
  }
}

for (const { name, codec, write, read } of PEERS) {
  const { pipelineBody, cursorBody, clientMessage, pipelineReply, serverMessage } = generated;

  check(
    `${name}: a client's pipeline is read as it was meant`,
    pipelineBody,
    ({ client, server }) => {
      assert.deepEqual(codec.decodePipeline(toBytes(write("PipelineReqBody", client))), server);
    },
  );

  check(
    `${name}: a client's cursor request is read as it was meant`,
    cursorBody,
    ({ client, server }) => {
      assert.deepEqual(codec.decodeCursor(toBytes(write("CursorReqBody", client))), server);
    },
  );

  check(
    `${name}: a client's message is read as it was meant`,
    clientMessage,
    ({ client, server }) => {
      assert.deepEqual(codec.decodeClientMessage(write("ClientMsg", client)), server);
    },
  );

  check(
    `${name}: a client reads a pipeline's reply as it was meant`,
    pipelineReply(codec),
    ({ client, server }) => {
      assert.deepEqual(
        read("PipelineRespBody", codec.encodePipeline(server, server.results)),
        client,
      );
    },
  );

  check(
    `${name}: a client reads a server's message as it was meant`,
    serverMessage(codec),
    ({ client, server }) => {
      assert.deepEqual(read("ServerMsg", codec.encodeServerMessage(server)), client);
    },
  );

  check(
    `${name}: arbitrary bytes give at worst a protocol error`,
    fc.uint8Array({ maxLength: 64 }),
    (bytes) => {
      decodeEveryWay(codec, bytes);
    },
  );

  const validBytes = fc.oneof(
    pipelineBody.map(({ client }) => write("PipelineReqBody", client)),
    cursorBody.map(({ client }) => write("CursorReqBody", client)),
    clientMessage.map(({ client }) => write("ClientMsg", client)),
  ).map(toBytes);
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), {
    minLength: 1,
  });
  check(
    `${name}: damaged requests give at worst a protocol error`,
    validBytes,
    damage,
    (valid, edits) => {
      for (const [place, removed, added] of edits) {
        const at = place % (valid.length + 1);
        decodeEveryWay(codec, Uint8Array.from([...valid].toSpliced(at, removed, ...added)));
        decodeEveryWay(codec, valid.subarray(0, at));
      }
    },
  );
}

check(
  "json: any value in any place of a request gives at worst a protocol error",
  fc.oneof(
    generated.pipelineBody.map(({ client }) => PEERS[0].write("PipelineReqBody", client)),
    generated.clientMessage.map(({ client }) => PEERS[0].write("ClientMsg", client)),
  ),
  fc.nat(),
  fc.jsonValue({ maxDepth: 2 }),
  (valid, place, intruder) => {
    let count = 0;
    JSON.parse(valid, (_key, value) => (count++, value));
    let left = place % count;
    const changed = JSON.parse(valid, (_key, value) => left-- === 0 ? intruder : value);
    for (const codec of [jsonCodec, shortFormCodec]) {
      decodeEveryWay(codec, toBytes(JSON.stringify(changed)));
    }
  },
);

// The client reads this one field without undoing its zigzag, so it is checked byte by byte.
Deno.test("protobuf: a cursor's last_insert_rowid is a sint64", () => {
  const entry = { type: "step_end", outcome: { affectedRows: 1, lastInsertRowid: -2n } };
  assert.deepEqual([...protobufCodec.encodeCursorPart(null, [entry])], [
    6,
    0x12,
    4,
    0x08,
    1,
    0x10,
    3,
  ]);
});
