import { DatabaseError, messageOf } from "../../../adapters/errors.ts";
import { describeLimit, type Limits } from "../../../adapters/limits.ts";

const CHUNK_BYTES = 64 * 1024;
const PREVIEW_BYTES = 1024 * 1024;
/** More than a socket gives at once. */
const RECEIVE_BYTES = 8 * 1024 * 1024;

/**
 * A request's body in a temporary file. There it can be read more than once, and no lock is held
 * while a slow client sends it.
 */
export class Upload {
  readonly #file: Deno.FsFile;
  /** Set where an open file cannot be removed. */
  readonly #pathToRemove: string | null;
  size = 0;
  /** Whether it may be only the start of a file. */
  isPartial = false;
  /** How much of it the latest reading has passed, from 0 to 1. */
  shareRead = 0;

  private constructor(file: Deno.FsFile, pathToRemove: string | null) {
    this.#file = file;
    this.#pathToRemove = pathToRemove;
  }

  static async receive(request: Request, limits: Limits, isPreview: boolean): Promise<Upload> {
    const declared = request.headers.get("content-length");
    if (Number(declared) > limits.importBytes) throw tooLarge(limits);
    return await Upload.fill(async (upload) => {
      for await (const chunk of chunksOf(request, Number(declared))) {
        if (upload.size + chunk.length > limits.importBytes) throw tooLarge(limits);
        // Deno reads a chunked body ahead into memory, and takes quadratic time to hand it over.
        if (declared === null && upload.size + chunk.length > limits.bodyBytes) {
          throw lacksLength(limits);
        }
        await upload.append(chunk);
        upload.isPartial = isPreview && upload.size >= PREVIEW_BYTES;
        if (upload.isPartial) break;
      }
    });
  }

  static async fill(write: (upload: Upload) => Promise<void>): Promise<Upload> {
    const path = await Deno.makeTempFile({ prefix: "switchyard-import-" });
    const file = await Deno.open(path, { read: true, write: true });
    // Without a name, it is gone even if the process is killed.
    const upload = new Upload(file, await Deno.remove(path).then(() => null, () => path));
    try {
      await write(upload);
      return upload;
    } catch (error) {
      await upload.discard();
      throw error;
    }
  }

  async append(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length;) at += await this.#file.write(bytes.subarray(at));
    this.size += bytes.length;
  }

  /** From the start. Only one reading may be under way. */
  async *bytes(): AsyncGenerator<Uint8Array> {
    await this.#file.seek(0, Deno.SeekMode.Start);
    for (let done = 0; done < this.size;) {
      const buffer = new Uint8Array(CHUNK_BYTES);
      const length = await this.#file.read(buffer);
      if (length === null) throw new Error("the upload's file is shorter than what was written");
      this.shareRead = (done += length) / this.size;
      yield buffer.subarray(0, length);
    }
  }

  async discard(): Promise<void> {
    this.#file.close();
    if (this.#pathToRemove) await Deno.remove(this.#pathToRemove);
  }
}

/** A chunk is good until the next is asked for. `length` is 0 if it is not known. */
async function* chunksOf({ body }: Request, length: number): AsyncGenerator<Uint8Array> {
  try {
    if (body) yield* length > CHUNK_BYTES ? inLargeReads(body, length) : body;
  } catch (error) {
    throw new DatabaseError("REQUEST_INVALID", `The body could not be read: ${messageOf(error)}`);
  }
}

/**
 * On a connection that has carried a large body, Deno takes more from the socket than the default
 * reader takes from Deno. The rest piles up in memory, and is moved at each read.
 */
async function* inLargeReads(
  body: ReadableStream<Uint8Array>,
  length: number,
): AsyncGenerator<Uint8Array> {
  let reader: ReadableStreamBYOBReader;
  try {
    reader = body.getReader({ mode: "byob" });
  } catch {
    // A host has put a stream of its own in the request.
    return yield* body;
  }
  try {
    for (let { buffer } = new Uint8Array(Math.min(length, RECEIVE_BYTES));;) {
      const { value, done } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      yield value;
      buffer = value.buffer;
    }
  } finally {
    await reader.cancel();
  }
}

function lacksLength(limits: Limits): DatabaseError {
  const message = `A file larger than ${describeLimit(limits, "bodyBytes")} must be sent with ` +
    "its Content-Length: send it from a file, not from a pipe";
  return new DatabaseError("BODY_TOO_LARGE", message);
}

function tooLarge(limits: Limits): DatabaseError {
  const message = `The file is larger than ${describeLimit(limits, "importBytes")}`;
  return new DatabaseError("BODY_TOO_LARGE", message);
}
