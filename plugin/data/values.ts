// From what a request says to the value for a column, and back. Each engine would make its own guess.

import { Buffer } from "node:buffer";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import type { ColumnKind, Idioms } from "../../adapters/sql/idioms.ts";
import { fitsInt64, type SqlValue } from "../../adapters/values.ts";
import { isJsonText, isNumeral, type Json } from "./json.ts";

const INTEGER = /^\s*([+-]?\d{1,40})(?:\.0+)?\s*$/;
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,4})?\s*$/i;
const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?$/;
const TRUE = /^\s*(t|true|y|yes|on|1)\s*$/i;
const FALSE = /^\s*(f|false|n|no|off|0)\s*$/i;

/** From a filter, a form or CSV. */
export function fromText(text: string, kind: ColumnKind): SqlValue {
  switch (kind) {
    case "integer": {
      const value = BigInt(INTEGER.exec(text)?.[1] ?? refuse(text, kind));
      if (fitsInt64(value)) return value;
      throw new DatabaseError(
        "SQLITE_RANGE",
        `value ${excerpt(text)} is out of range for type bigint`,
      );
    }
    case "float":
      return NUMBER.test(text) || /^-?Infinity$/.test(text)
        ? Number(text)
        : refuse(text, "double precision");
    case "decimal":
      return NUMBER.test(text) ? text.trim() : refuse(text, "numeric");
    case "boolean":
      return TRUE.test(text) ? 1n : FALSE.test(text) ? 0n : refuse(text, kind);
    case "blob":
      if (!text.startsWith("\\x")) return new TextEncoder().encode(text);
      if (text.length % 2 === 1 || /[^\da-f]/i.test(text.slice(2))) refuse(text, "bytea");
      return new Uint8Array(Buffer.from(text.slice(2), "hex"));
    case "json":
      return isJsonText(text) ? text : refuse(text, kind);
    case "any":
      if (/^(0|-?[1-9]\d{0,18})$/.test(text) && fitsInt64(BigInt(text))) return BigInt(text);
      return /^-?(0|[1-9]\d*)\.\d+$/.test(text) ? Number(text) : text;
    default:
      return text;
  }
}

/** From a JSON body. */
export function fromJson(json: Json, kind: ColumnKind): SqlValue {
  if (json === null) return null;
  if (kind === "json") return JSON.stringify(json);
  if (typeof json === "string") {
    if (!json.isWellFormed()) refuse(json.toWellFormed(), "text, which has no lone surrogates");
    return kind === "any" ? json : fromText(json, kind);
  }
  if (kind === "other" && Array.isArray(json)) return arrayLiteral(json);
  if (kind === "any" && typeof json === "boolean") return BigInt(json);
  if (kind === "any" && isNumeral(json) && /e/i.test(json.rawJSON)) return Number(json.rawJSON);
  // Where a time is any value, a number stays one.
  return fromText(JSON.stringify(json), kind === "time" && isNumeral(json) ? "any" : kind);
}

/** MariaDB reads no offset from UTC, not even the one that results have. */
export function forEngine(value: SqlValue, kind: ColumnKind, { printsTimes }: Idioms): SqlValue {
  const isTime = kind === "time" && printsTimes && typeof value === "string";
  return isTime ? value.replace(/(T[\d:.]+)\+00:00$/, "$1Z") : value;
}

/** Built by hand, so that numbers keep every digit. */
export function toJsonText(value: SqlValue, kind: ColumnKind): string {
  if (value === null) return "null";
  if (typeof value === "bigint") return kind === "boolean" ? String(value !== 0n) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (typeof value !== "string") return `"\\\\x${Buffer.from(value).toString("hex")}"`;
  // On SQLite, a column need not hold what its type says.
  if (kind === "json" && isJsonText(value)) return value;
  if ((kind === "decimal" || kind === "integer") && NUMERAL.test(value)) return value;
  return JSON.stringify(value);
}

function arrayLiteral(items: Json[]): string {
  const item = (json: Json): string => {
    if (json === null) return "NULL";
    if (Array.isArray(json)) return arrayLiteral(json);
    return `"${
      (typeof json === "string" ? json : JSON.stringify(json)).replaceAll(/["\\]/g, "\\$&")
    }"`;
  };
  return `{${items.map(item)}}`;
}

function refuse(text: string, type: string): never {
  throw new DatabaseError(
    "SQLITE_MISMATCH",
    `invalid input syntax for type ${type}: ${excerpt(text)}`,
  );
}
