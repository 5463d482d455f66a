// From a cell to the value for its column.

import { Buffer } from "node:buffer";
import { excerpt } from "../../../adapters/errors.ts";
import type { ColumnKind } from "../../../adapters/sql/idioms.ts";
import { fitsInt64, type SqlValue } from "../../../adapters/values.ts";
import { fileError } from "../files/errors.ts";
import { type DecimalMark, readNumber } from "./numbers.ts";
import type { Cell } from "./source.ts";
import { HEX_BLOB } from "./survey.ts";

export interface Destination {
  name: string;
  kind: ColumnKind;
  /** Whether an empty cell is empty text, rather than NULL. */
  isNullEmpty: boolean;
  /** Undefined where nothing tells it. */
  mark: DecimalMark | undefined;
}

const BOOLEANS: ReadonlyMap<string, bigint> = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, 1n] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, 0n] as const),
]);

/** Engines would each make their own guess at which is the day. */
const DAY_OR_MONTH_FIRST = /^\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b/;

export function toValue(cell: Cell, column: Destination, line: number): SqlValue {
  const { kind } = column;
  if (cell === null) return column.isNullEmpty ? "" : null;
  const [is, text] = typeof cell === "string" ? ["cell", cell] : [cell.is, cell.text];
  if (kind === "text") return text;
  if (is === "cell" && text.trim() === "" && kind !== "any" && kind !== "other") return null;
  const refuse = (cause: string): never => {
    throw fileError(line, column.name, `${excerpt(text)} ${cause}`);
  };
  switch (kind) {
    case "integer":
    case "float":
    case "decimal":
      if (is === "boolean") return BOOLEANS.get(text)!;
      return toNumber(
        is === "number" ? text : readNumeral(text, column.mark, refuse),
        kind,
        refuse,
      );
    case "boolean":
      // MySQL's boolean is a small integer, and SQLite's any.
      return BOOLEANS.get(text.trim().toLowerCase()) ??
        (/^-?\d{1,3}$/.test(text) ? BigInt(text) : refuse("is neither true nor false"));
    case "blob":
      return HEX_BLOB.test(text) && text.length % 2 === 0
        ? new Uint8Array(Buffer.from(text.slice(2), "hex"))
        : new TextEncoder().encode(text);
    case "json":
      return isJson(text) ? text : is === "text" ? JSON.stringify(text) : refuse("is not JSON");
    case "time":
      return DAY_OR_MONTH_FIRST.test(text) ? refuse("is ambiguous: write it as YYYY-MM-DD") : text;
    case "any":
      return toOwnType(text, is);
    default:
      return text;
  }
}

function readNumeral(
  text: string,
  mark: DecimalMark | undefined,
  refuse: (cause: string) => never,
): string {
  const readings = readNumber(text);
  if (mark === undefined && readings["."] && readings[","] && readings["."] !== readings[","]) {
    refuse(`could be ${readings["."]} or ${readings[","]}: say which with decimal=. or decimal=,`);
  }
  const numeral = mark === undefined ? readings["."] ?? readings[","] : readings[mark];
  if (numeral !== undefined) return numeral;
  return refuse(
    readings["."] ?? readings[","]
      ? `is not a number with "${mark}" before its fraction`
      : "is not a number",
  );
}

function toNumber(numeral: string, kind: ColumnKind, refuse: (cause: string) => never): SqlValue {
  if (kind === "float") return Number(numeral);
  if (kind === "decimal") return numeral;
  const [, whole] = /^(-?\d{1,20})(\.0+)?$/.exec(numeral) ??
    refuse("is not a whole number of 64 bits");
  const value = BigInt(whole);
  if (fitsInt64(value)) return value;
  return refuse("is not a whole number of 64 bits");
}

/** A number only where that prints the same text again, or the file says so. */
function toOwnType(text: string, is: string): SqlValue {
  if (is === "boolean") return BOOLEANS.get(text)!;
  if (is !== "cell" && is !== "number") return text;
  if (/^(0|-?[1-9]\d{0,18})$/.test(text)) return fitsInt64(BigInt(text)) ? BigInt(text) : text;
  const value = Number(text);
  return Number.isFinite(value) && (String(value) === text || is === "number") ? value : text;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
