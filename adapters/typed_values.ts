// Values in JSON, each with its type and every digit. The server and the client both use this.

import type { SqlValue } from "./values.ts";

/** A bare number is an integer. */
export type TypedJson =
  | null
  | string
  | number
  | { integer: string }
  | { float: string }
  | { blob: string };

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => HEX_PAIRS[byte]).join("");
}

/** `hex` must be pairs of hex digits. */
export function fromHex(hex: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(hex.length / 2);
  for (let at = 0; at < bytes.length; at++) bytes[at] = parseInt(hex.slice(2 * at, 2 * at + 2), 16);
  return bytes;
}

export function toTypedJson(value: SqlValue): TypedJson {
  if (value === null || typeof value === "string") return value;
  if (typeof value === "number") return { float: Object.is(value, -0) ? "-0" : String(value) };
  if (typeof value === "object") return { blob: toHex(value) };
  return Number.isSafeInteger(Number(value)) ? Number(value) : { integer: String(value) };
}

export function fromTypedJson(json: TypedJson): SqlValue {
  if (json === null || typeof json === "string") return json;
  if (typeof json === "number") return BigInt(json);
  if ("float" in json) return Number(json.float);
  return "blob" in json ? fromHex(json.blob) : BigInt(json.integer);
}
