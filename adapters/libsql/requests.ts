// The requests that go to sqld, in Protobuf: its JSON has no Infinity. They are written here since
// `@libsql/hrana-client` refuses Infinity too, strips a leading BOM from text, and holds all of a
// cursor's rows in memory.

import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import type { SqlValue } from "../values.ts";

/** One statement of a batch. */
export interface Step {
  sql: string;
  args?: readonly SqlValue[];
  discardsRows?: boolean;
  /** sqld skips it unless this holds. One that is `"never"` run is still parsed. */
  when?: "inTransaction" | "never";
  /** sqld skips it unless that earlier step succeeded. */
  after?: Step;
}

export type StreamRequest =
  | { type: "batch"; steps: readonly Step[] }
  | { type: "execute" | "describe"; sql: string }
  | { type: "close" };

export type Bytes = Uint8Array<ArrayBuffer>;

export function encodePipeline(baton: string | null, requests: readonly StreamRequest[]): Bytes {
  const w = startBody(baton);
  for (const request of requests) {
    open(w, 2);
    if (request.type === "batch") writeBatch(open(open(w, 3), 1), request.steps).join().join();
    else if (request.type === "close") open(w, 1).join();
    else if (request.type === "execute") writeStatement(open(open(w, 2), 1), request).join().join();
    else open(w, 5).tag(1, WireType.LengthDelimited).string(request.sql).join();
    w.join();
  }
  return w.finish();
}

export function encodeCursor(baton: string | null, steps: readonly Step[]): Bytes {
  return writeBatch(open(startBody(baton), 2), steps).join().finish();
}

function startBody(baton: string | null): BinaryWriter {
  const w = new BinaryWriter();
  return baton === null ? w : w.tag(1, WireType.LengthDelimited).string(baton);
}

/** Begins a nested message, which `join` ends. */
function open(w: BinaryWriter, field: number): BinaryWriter {
  return w.tag(field, WireType.LengthDelimited).fork();
}

function writeBatch(w: BinaryWriter, steps: readonly Step[]): BinaryWriter {
  for (const step of steps) {
    open(w, 1);
    if (step.when || step.after) {
      const all = open(open(w, 1), 4);
      if (step.after) open(all, 1).tag(1, WireType.Varint).uint32(steps.indexOf(step.after)).join();
      // "Not in autocommit", and an "or" of nothing.
      if (step.when === "inTransaction") open(open(open(all, 1), 3), 6).join().join().join();
      if (step.when === "never") open(open(all, 1), 5).join().join();
      all.join().join();
    }
    writeStatement(open(w, 2), step).join().join();
  }
  return w;
}

function writeStatement(w: BinaryWriter, { sql, args = [], discardsRows }: Step): BinaryWriter {
  w.tag(1, WireType.LengthDelimited).string(sql);
  for (const value of args) writeValue(open(w, 3), value).join();
  return w.tag(5, WireType.Varint).bool(!discardsRows);
}

function writeValue(w: BinaryWriter, value: SqlValue): BinaryWriter {
  switch (typeof value) {
    case "bigint":
      return w.tag(2, WireType.Varint).sint64(value);
    case "number":
      return w.tag(3, WireType.Bit64).double(value);
    case "string":
      return w.tag(4, WireType.LengthDelimited).string(value);
    default:
      return value ? w.tag(5, WireType.LengthDelimited).bytes(value) : open(w, 1).join();
  }
}
