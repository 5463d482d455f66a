// The files that commands read and write. "-", or no name, is standard input.

import { buffer } from "node:stream/consumers";
import { messageOf } from "../../adapters/errors.ts";
import { decodeSavedText } from "../data/saved_text.ts";
import { UsageError } from "./command.ts";

/** Deno's `fetch` tells the length of no stream but a Blob's, and its own Blobs live in memory. */
class FileBlob extends Blob {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  readonly #onProgress: (bytes: number, size: number) => void;

  constructor(file: Deno.FsFile, size: number, onProgress: (bytes: number, size: number) => void) {
    super();
    this.#file = file;
    this.#size = size;
    this.#onProgress = onProgress;
  }

  override get size(): number {
    return this.#size;
  }

  override stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    return this.#file.readable.pipeThrough(counting((sent) => this.#onProgress(sent, this.#size)));
  }
}

/** A file to send once, of any size. `onProgress` is told how much has gone. */
export async function openUpload(
  path: string | undefined,
  onProgress: (bytes: number, size: number) => void,
): Promise<Blob> {
  const file = await read(path, async (input) => {
    return "stat" in input && (await input.stat()).isFile ? input : await spool(input.readable);
  });
  return new FileBlob(file, (await file.stat()).size, onProgress);
}

export function readSql(path: string | undefined): Promise<string> {
  return read(path, async ({ readable }) => {
    const text = decodeSavedText(await buffer(readable));
    // If the first line ends in CRLF, something has changed all line ends, those in strings too.
    return text[text.indexOf("\n") - 1] === "\r" ? text.replaceAll("\r\n", "\n") : text;
  });
}

/** The file appears only once it is whole, so a failure leaves an earlier one as it was. */
export async function writeWhole(
  path: string,
  open: () => Promise<ReadableStream<Uint8Array>>,
): Promise<void> {
  const draft = `${path}.${Deno.pid}.part`;
  using file = await Deno.open(draft, { write: true, createNew: true, mode: 0o600 })
    .catch((error) => Promise.reject(fileProblem("write", path, error)));
  try {
    await writeAll(await open(), file);
    await file.sync();
    await Deno.rename(draft, path);
  } catch (error) {
    await Deno.remove(draft);
    throw error;
  }
}

/** A file's `writable` would hold its last bytes back until it is closed. */
export async function writeAll(
  stream: ReadableStream<Uint8Array>,
  file: Pick<Deno.FsFile, "write">,
): Promise<void> {
  for await (const bytes of stream) {
    for (let at = 0; at < bytes.length;) at += await file.write(bytes.subarray(at));
  }
}

export function counting(
  onProgress: (bytes: number) => void,
): TransformStream<Uint8Array, Uint8Array<ArrayBuffer>> {
  let bytes = 0;
  return new TransformStream({
    transform(chunk, controller): void {
      onProgress(bytes += chunk.length);
      controller.enqueue(chunk as Uint8Array<ArrayBuffer>);
    },
  });
}

async function read<T>(
  path: string = "-",
  use: (input: Deno.FsFile | typeof Deno.stdin) => Promise<T>,
): Promise<T> {
  if (path === "-" && Deno.stdin.isTerminal()) throw new UsageError("Name a file, or pipe one in");
  try {
    return await use(path === "-" ? Deno.stdin : await Deno.open(path));
  } catch (error) {
    throw fileProblem("read", path === "-" ? "the input" : path, error);
  }
}

/** A pipe's length is known only at its end. */
async function spool(pipe: ReadableStream<Uint8Array>): Promise<Deno.FsFile> {
  const path = await Deno.makeTempFile({ prefix: "switchyard-" });
  const file = await Deno.open(path, { read: true, write: true });
  await Deno.remove(path);
  await writeAll(pipe, file);
  await file.seek(0, Deno.SeekMode.Start);
  return file;
}

function fileProblem(verb: string, path: string, error: unknown): UsageError {
  return new UsageError(
    `Cannot ${verb} ${path}: ${messageOf(error).replace(/ \(os error.*/s, "")}`,
  );
}
