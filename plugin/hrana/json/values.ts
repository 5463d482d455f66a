import { Buffer } from "node:buffer";
import { fitsInt64, type SqlValue } from "../../../adapters/values.ts";
import { mustBe, object, text, unknownType } from "./fields.ts";

const INTEGER = /^[+-]?\d{1,32}$/;
const FLOAT = /^[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|Infinity)$/i;
const NOT_BASE64 = /[^A-Za-z0-9+/]/;

export function decodeValue(json: unknown): SqlValue {
  const { type, value, base64 } = object(json, "A value");
  switch (type) {
    case "null":
      return null;
    case "integer":
      return integer(value);
    case "float":
      return float(value);
    case "text":
      return text(value, "A text value");
    case "blob":
      return blob(base64);
    default:
      throw unknownType("value", type);
  }
}

function integer(value: unknown): bigint {
  // A larger JSON number has lost digits already.
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  const parsed = typeof value === "string" && INTEGER.test(value) ? BigInt(value) : null;
  if (parsed !== null && fitsInt64(parsed)) return parsed;
  throw mustBe("An integer value", "a string of digits that fits in 64 bits", value);
}

function float(value: unknown): number {
  if (typeof value === "number") return value;
  const parsed = typeof value === "string" && FLOAT.test(value) ? Number(value) : NaN;
  if (!Number.isNaN(parsed)) return parsed;
  throw mustBe("A float value", "a number", value);
}

/** Checked first, since Buffer skips what it cannot read. Padding is optional. */
function blob(base64: unknown): Uint8Array {
  if (typeof base64 === "string") {
    const digits = base64.slice(
      0,
      base64.endsWith("==") ? -2 : base64.endsWith("=") ? -1 : undefined,
    );
    if (digits.length % 4 !== 1 && !NOT_BASE64.test(digits)) {
      const bytes = Buffer.from(digits, "base64");
      return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    }
  }
  throw mustBe("A blob's base64", "base64 text", base64);
}

export function encodeValue(value: SqlValue): string {
  switch (typeof value) {
    case "bigint":
      return `{"type":"integer","value":"${value}"}`;
    case "string":
      return `{"type":"text","value":${JSON.stringify(value)}}`;
    case "number":
      return Number.isNaN(value) ? NULL : `{"type":"float","value":${floatText(value)}}`;
  }
  if (value === null) return NULL;
  const base64 = Buffer.from(value.buffer, value.byteOffset, value.length).toString("base64");
  return `{"type":"blob","base64":"${base64}"}`;
}

const NULL = '{"type":"null"}';

/** JSON has no Infinity, but parsers read a number too large for a float as that. */
function floatText(value: number): string {
  if (value === Infinity) return "1e999";
  if (value === -Infinity) return "-1e999";
  return Object.is(value, -0) ? "-0.0" : String(value);
}
