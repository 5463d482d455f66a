import assert from "node:assert/strict";
import { BinaryWriter } from "@bufbuild/protobuf/wire";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { readFrames } from "./frames.ts";

const messages = fc.array(fc.uint8Array({ maxLength: 300, size: "max" }), { maxLength: 6 });
const partSizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });

function framed(messages) {
  return messages.reduce((writer, message) => writer.bytes(message), new BinaryWriter()).finish();
}

async function readInParts(bytes, sizes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += parts.at(-1).length) {
    parts.push(bytes.slice(at, at + sizes[parts.length % sizes.length]));
  }
  return (await Array.fromAsync(readFrames(ReadableStream.from(parts)))).flat();
}

Deno.test("frames come back whole, however the body is cut into parts", () =>
  fc.assert(
    fc.asyncProperty(messages, partSizes, async (messages, sizes) => {
      assert.deepEqual(await readInParts(framed(messages), sizes), messages);
    }),
    SEEDED,
  ));

Deno.test("a body that ends inside a frame is an error", () =>
  fc.assert(
    fc.asyncProperty(messages, partSizes, async (messages, sizes) => {
      const bytes = framed([...messages, Uint8Array.of(1, 2)]);
      await assert.rejects(readInParts(bytes.subarray(0, -1), sizes), /middle of a message/);
    }),
    SEEDED,
  ));
