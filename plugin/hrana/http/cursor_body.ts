import type { Cursor } from "../cursor.ts";
import type { Codec, Encoded } from "../protocol.ts";

const encoder = new TextEncoder();

/** The rest of a cursor as an HTTP body, read only as fast as the client takes it. */
export function cursorBody<Wire extends Encoded>(
  firstPart: Wire,
  cursor: Cursor,
  codec: Codec<Wire>,
): ReadableStream<Uint8Array> {
  const toBytes = (part: Encoded): Uint8Array =>
    typeof part === "string" ? encoder.encode(part) : part;
  let isCancelled = false;
  return new ReadableStream({
    start: (controller) => controller.enqueue(toBytes(firstPart)),
    async pull(controller) {
      const { entries, done } = await cursor.fetch(Infinity);
      if (isCancelled) return;
      if (entries.length > 0) controller.enqueue(toBytes(codec.encodeCursorPart(null, entries)));
      if (done) controller.close();
    },
    cancel() {
      isCancelled = true;
      return cursor.close();
    },
  });
}
