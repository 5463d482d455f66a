// Values cross the wire as text, and are converted here by their PostgreSQL type.

import { Buffer } from "node:buffer";
import { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";

/** The ids of built-in types, which never change. */
export const TYPE = {
  /** Leaves a parameter's type to the server. */
  unknown: 0,
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  oid: 26,
  json: 114,
  float4: 700,
  float8: 701,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  numeric: 1700,
  jsonb: 3802,
} as const;

/** An argument as the driver takes it. */
export type Encoded = string | Uint8Array | null;

type Parser = (text: string) => SqlValue;

const parseFloat: Parser = (text) => text === "NaN" ? null : Number(text);

const PARSERS = new Map<number, Parser>([
  [TYPE.bool, (text) => text === "t" ? 1n : 0n],
  [TYPE.bytea, parseBytes],
  [TYPE.int2, BigInt],
  [TYPE.int4, BigInt],
  [TYPE.int8, BigInt],
  [TYPE.oid, BigInt],
  [TYPE.float4, parseFloat],
  [TYPE.float8, parseFloat],
  [TYPE.numeric, (text) => text === "NaN" ? null : text],
]);

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Null keeps the server's text. */
export function parserOf({ type }: { type: number }): Parser | null {
  return PARSERS.get(type) ?? null;
}

/** A stream may have set `bytea_output` to `escape`. */
function parseBytes(text: string): Uint8Array {
  if (text.startsWith("\\x")) return new Uint8Array(Buffer.from(text.slice(2), "hex"));
  const unescaped = text.replaceAll(
    /\\(\\|\d{3})/g,
    (_, code) => code === "\\" ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return new Uint8Array(Buffer.from(unescaped, "latin1"));
}

/** Converts an argument for a parameter of a built-in type. The server judges the result. */
export function encode(value: SqlValue, type: number): Encoded {
  if (value === null || Number.isNaN(value)) return null;
  if (type === TYPE.bytea) return value instanceof Uint8Array ? value : encoder.encode(`${value}`);
  if (typeof value === "bigint" || typeof value === "number") return encodeNumber(value, type);
  const text = typeof value === "string" ? value : blobAsText(value);
  if (!text.includes("\0")) return text;
  throw new DatabaseError(
    "SQLITE_ERROR",
    "PostgreSQL cannot hold a NUL character in text: use a bytea column",
    { nativeCode: "22021" },
  );
}

function encodeNumber(value: bigint | number, type: number): string {
  switch (type) {
    case TYPE.date:
    case TYPE.timestamp:
    case TYPE.timestamptz:
      return timestampOf(Number(value));
    case TYPE.float4:
    case TYPE.float8:
      return Object.is(value, -0) ? "-0" : `${value}`;
    case TYPE.int8:
      // Beyond 2^53 a float prints fewer digits than it has.
      return `${Number.isInteger(value) ? BigInt(value) : value}`;
    default:
      return `${value}`;
  }
}

function timestampOf(milliseconds: number): string {
  if (!Number.isFinite(milliseconds)) return milliseconds > 0 ? "infinity" : "-infinity";
  const whole = Math.floor(milliseconds);
  const date = new Date(whole);
  const year = date.getUTCFullYear();
  if (Number.isNaN(year)) throw mismatch(`${milliseconds} ms since 1970 is no date`, "22008");
  const micros = `${Math.min(999, Math.round((milliseconds - whole) * 1000))}`.padStart(3, "0");
  const afterYear = date.toISOString().slice(-20, -1);
  const digits = `${year > 0 ? year : 1 - year}`.padStart(4, "0");
  return `${digits}${afterYear}${micros}Z${year > 0 ? "" : " BC"}`;
}

function blobAsText(blob: Uint8Array): string {
  try {
    return decoder.decode(blob);
  } catch {
    throw mismatch("a blob that is not UTF-8 can only be bound to bytea", "22021");
  }
}

function mismatch(problem: string, nativeCode: string): DatabaseError {
  const message = `An argument does not fit its parameter's type: ${problem}`;
  return new DatabaseError("SQLITE_MISMATCH", message, { nativeCode });
}
