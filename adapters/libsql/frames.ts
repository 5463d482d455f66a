import { Buffer } from "node:buffer";

/** Cuts a body into its length-prefixed messages, and gives those that came together at once. */
export async function* readFrames(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array[]> {
  let parts: Uint8Array[] = [];
  let size = 0;
  // A long message is joined only once all of it is there.
  let needed = 1;
  for await (const part of body) {
    parts.push(part);
    size += part.length;
    if (size < needed) continue;
    const joined = parts.length === 1 ? part : Buffer.concat(parts);
    const bytes = new Uint8Array(joined.buffer, joined.byteOffset, size);
    const frames: Uint8Array[] = [];
    let at = 0;
    let [start, end] = locateFrame(bytes, at);
    while (end <= size) {
      frames.push(bytes.subarray(start, end));
      [start, end] = locateFrame(bytes, at = end);
    }
    parts = at < size ? [bytes.subarray(at)] : [];
    size -= at;
    needed = end - at;
    if (frames.length > 0) yield frames;
  }
  if (size > 0) throw new Error("the reply ends in the middle of a message");
}

/** Where the message whose length stands at `at` starts and ends, as far as can be told. */
function locateFrame(bytes: Uint8Array, at: number): [number, number] {
  for (let length = 0, scale = 1; at < bytes.length; scale *= 128) {
    const byte = bytes[at++];
    length += (byte & 127) * scale;
    if (byte < 128) return [at, at + length];
  }
  return [at, at + 1];
}
