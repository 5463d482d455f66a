// Values into and out of a prepared statement. The row worker uses this file too.

import type { Row } from "../contract.ts";
import type { SqlValue } from "../values.ts";
import { OK, ROW, sqlite } from "./library.ts";

const INTEGER = 1, FLOAT = 2, TEXT = 3, BLOB = 4;
/** SQLITE_TRANSIENT: SQLite copies the bytes. */
const COPY = -1n;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
/** Also stands in for an empty value, whose null pointer SQLite would bind as NULL. */
const scratch = new Uint8Array(16 * 1024);

/** Binds onto cleared parameters, and returns SQLite's result code. */
export function bindAll(handle: Deno.PointerValue, args: readonly SqlValue[]): number {
  for (let index = 0; index < args.length; index++) {
    const code = bind(handle, index + 1, args[index]);
    if (code !== OK) return code;
  }
  return OK;
}

function bind(handle: Deno.PointerValue, place: number, value: SqlValue): number {
  if (value === null) return OK;
  if (typeof value === "bigint") return sqlite.bindInteger(handle, place, value);
  if (typeof value === "number") return sqlite.bindFloat(handle, place, value);
  if (typeof value !== "string") {
    const bytes = value.length > 0 ? value as Uint8Array<ArrayBuffer> : scratch;
    return sqlite.bindBlob(handle, place, bytes, value.length, COPY);
  }
  if (value.length * 3 <= scratch.length) {
    const { written } = encoder.encodeInto(value, scratch);
    return sqlite.bindText(handle, place, scratch, written, COPY);
  }
  const bytes = encoder.encode(value);
  return sqlite.bindText(handle, place, bytes, bytes.length, COPY);
}

/** Rows read in one go. It is plain data, so that a worker can post it. */
export interface Chunk {
  rows: Row[];
  /** Counts rows that were not wanted too. */
  rowCount: number;
  bytes: number;
  /** What the last step returned: `ROW` if more may follow. */
  status: number;
}

export interface ReadOptions {
  wantsRows: boolean;
  /** A row may not be larger than this. */
  maxRowBytes: number;
}

/** The status of a chunk whose last row passed `maxRowBytes`. It is none of SQLite's codes. */
export const ROW_TOO_LARGE = -1;

const CHUNK_BYTES = 64 * 1024;

export function emptyChunk(): Chunk {
  return { rows: [], rowCount: 0, bytes: 0, status: ROW };
}

/** Steps on this thread until the statement ends, the chunk is full, or the deadline passes. */
export function stepIntoChunk(
  handle: Deno.PointerValue,
  options: ReadOptions,
  deadline: number,
): Chunk {
  const chunk = emptyChunk();
  while ((chunk.status = sqlite.step(handle)) === ROW) {
    addRow(chunk, handle, options);
    if (chunk.status !== ROW || chunk.bytes >= CHUNK_BYTES) break;
    if (chunk.rowCount % 64 === 0 && performance.now() > deadline) break;
  }
  return chunk;
}

/** Adds the row that the statement stands on. */
export function addRow(chunk: Chunk, handle: Deno.PointerValue, options: ReadOptions): void {
  chunk.rowCount++;
  if (!options.wantsRows) return;
  const count = sqlite.columnCount(handle);
  const row: Row = new Array(count);
  let rowBytes = 16 * count;
  for (let column = 0; column < count; column++) {
    const type = sqlite.columnType(handle, column);
    if (type === INTEGER) row[column] = sqlite.columnInteger(handle, column);
    else if (type === FLOAT) row[column] = sqlite.columnFloat(handle, column);
    else if (type === TEXT || type === BLOB) {
      const length = sqlite.columnBytes(handle, column);
      if ((rowBytes += length) > options.maxRowBytes) {
        chunk.status = ROW_TOO_LARGE;
        return;
      }
      row[column] = (type === TEXT ? readText : readBlob)(handle, column, length);
    } else row[column] = null;
  }
  chunk.rows.push(row);
  chunk.bytes += rowBytes;
}

function readText(handle: Deno.PointerValue, column: number, length: number): string {
  if (length === 0) return "";
  const pointer = sqlite.columnText(handle, column)!;
  if (length <= 256) {
    // Several times faster, and right for ASCII without a NUL, which equal lengths prove.
    const text = Deno.UnsafePointerView.getCString(pointer);
    if (text.length === length) return text;
  }
  return decoder.decode(Deno.UnsafePointerView.getArrayBuffer(pointer, length));
}

function readBlob(handle: Deno.PointerValue, column: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  if (length > 0) Deno.UnsafePointerView.copyInto(sqlite.columnBlob(handle, column)!, bytes);
  return bytes;
}
