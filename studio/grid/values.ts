// Values as a person reads and types them.

import { type ColumnKind, fromHex, type SqlValue, toHex } from "../sdk.ts";

const MIN_INTEGER = -(2n ** 63n), MAX_INTEGER = 2n ** 63n - 1n;
const NUMERAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function isNumericKind(kind: ColumnKind): boolean {
  return kind === "integer" || kind === "float" || kind === "decimal";
}

/** The whole value, in the form that {@link parseValue} reads. A float never looks like an integer. */
export function toText(value: Exclude<SqlValue, null>, kind: ColumnKind): string {
  if (value instanceof Uint8Array) return toHex(value);
  if (kind === "boolean" && (value === 0n || value === 1n)) return String(value === 1n);
  if (typeof value !== "number") return String(value);
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

/** On SQLite a value need not be of its column's kind, and an edit must not change that unasked. */
export function kindToEdit(value: SqlValue | undefined, kind: ColumnKind): ColumnKind {
  if (value instanceof Uint8Array) return "blob";
  if (value === null || value === undefined) return kind;
  if (typeof value === "string") return kind === "any" || kind === "blob" ? "text" : kind;
  return isNumericKind(kind) || kind === "boolean" ? kind : "any";
}

/** Throws an error that says what is wrong. */
export function parseValue(text: string, kind: ColumnKind): SqlValue {
  const trimmed = text.trim();
  switch (kind) {
    case "integer":
      if (!/^[+-]?\d+$/.test(trimmed)) throw new Error("This needs a whole number.");
      // MySQL's unsigned integers go further, and are text from there on.
      return fits(BigInt(trimmed)) ? BigInt(trimmed) : trimmed;
    case "float":
    case "decimal":
      if (kind === "float" && /^-?Infinity$/.test(trimmed)) return Number(trimmed);
      if (!NUMERAL.test(trimmed)) throw new Error("This needs a number, such as 12.5.");
      return kind === "float" ? Number(trimmed) : trimmed;
    case "boolean":
      if (!/^(true|false|-?\d{1,3})$/i.test(trimmed)) throw new Error("This needs true or false.");
      return /\d/.test(trimmed) ? BigInt(trimmed) : BigInt(/true/i.test(trimmed));
    case "blob": {
      const hex = trimmed.replaceAll(/^(0|\\)x|\s/gi, "");
      if (hex.length % 2 === 0 && !/[^\da-f]/i.test(hex)) return fromHex(hex);
      throw new Error("This needs bytes, as pairs of hex digits.");
    }
    case "json":
      try {
        JSON.parse(text);
        return text;
      } catch (error) {
        throw new Error(`This needs JSON. ${(error as Error).message}`);
      }
    case "any":
      if (/^(0|-?[1-9]\d*)$/.test(text)) return fits(BigInt(text)) ? BigInt(text) : text;
      return /^-?(0|[1-9]\d*)\.\d+$/.test(text) ? Number(text) : text;
    default:
      return text;
  }
}

export function isSameValue(a: SqlValue | undefined, b: SqlValue | undefined): boolean {
  if (!(a instanceof Uint8Array && b instanceof Uint8Array)) return Object.is(a, b);
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

/** Only white space changes: parsing it would round its large numbers. */
export function indentJson(json: string): string {
  let depth = 0;
  const newLine = (): string => `\n${"  ".repeat(Math.min(depth, 40))}`;
  return json.replaceAll(/"(?:[^"\\]+|\\.)*"|\[\s*\]|\{\s*\}|[[\]{},:]|\s+/g, (token) => {
    if (token === "[" || token === "{") return token + (depth++, newLine());
    if (token === "]" || token === "}") return (depth--, newLine()) + token;
    if (token === ",") return token + newLine();
    return token === ":" ? ": " : token.startsWith('"') ? token : token.replaceAll(/\s/g, "");
  });
}

function fits(value: bigint): boolean {
  return value >= MIN_INTEGER && value <= MAX_INTEGER;
}
