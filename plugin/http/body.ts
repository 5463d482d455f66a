import { Buffer } from "node:buffer";
import { DatabaseError, type ErrorCode, messageOf } from "../../adapters/errors.ts";
import { describeLimit, type Limits } from "../../adapters/limits.ts";

const decoder = new TextDecoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true });

export function bodyTooLarge(limits: Limits): DatabaseError {
  const message = `The request is larger than ${describeLimit(limits, "bodyBytes")}`;
  return new DatabaseError("BODY_TOO_LARGE", message);
}

/** Reads a whole body, and stops as soon as it is known to be too large. */
export async function readBody(request: Request, limits: Limits): Promise<Uint8Array> {
  const declared = request.headers.get("content-length");
  if (Number(declared) > limits.bodyBytes) throw bodyTooLarge(limits);
  try {
    const isSized = declared !== null && request.headers.get("transfer-encoding") === null;
    return isSized ? await request.bytes() : await readUnsized(request, limits);
  } catch (error) {
    if (error instanceof DatabaseError) throw error;
    throw new DatabaseError("REQUEST_INVALID", `The body could not be read: ${messageOf(error)}`);
  }
}

async function readUnsized(request: Request, limits: Limits): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    if ((size += chunk.length) > limits.bodyBytes) throw bodyTooLarge(limits);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Invalid UTF-8 is refused: replacing it would store a value that nobody sent. */
function decodeUtf8(bytes: Uint8Array): string {
  // The strict decoder is slower, so it only looks at what may have been replaced.
  const text = decoder.decode(bytes);
  return text.includes("\uFFFD") ? strictDecoder.decode(bytes) : text;
}

export function parseJson(
  data: Uint8Array | string,
  code: ErrorCode,
  reviver?: Parameters<typeof JSON.parse>[1],
): unknown {
  try {
    return JSON.parse(typeof data === "string" ? data : decodeUtf8(data), reviver);
  } catch (error) {
    throw new DatabaseError(code, `The request is not valid JSON in UTF-8: ${messageOf(error)}`);
  }
}
