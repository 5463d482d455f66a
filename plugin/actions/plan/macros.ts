// Update macros. Each is worked out here, from the row's value while it is locked, and not in SQL:
// engines differ in overflow, in division, in the case of letters, and most of all in JSON.

import { excerpt } from "../../../adapters/errors.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { isJsonText, isNumeral, isObject, type Json, parseExactJson } from "../../data/json.ts";
import { invalid } from "../errors.ts";
import { Decimal } from "./decimal.ts";
import { merged, parsePath, without, withValueAt } from "./json_edits.ts";
import type { Field, Table } from "./table.ts";

/** A column's new value, or the way to it from the old one. */
export type Assignment =
  & { field: Field }
  & ({ value: SqlValue } | { compute(old: SqlValue): SqlValue });

type Macro = (argument: Json | undefined, field: Field) => (old: SqlValue) => Json;

const IN_TEXT = /^(\$[A-Z_]+)(?:\(([^]*)\))?$/;
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const MACROS = new Map<string, Macro>([
  ["$INC", arithmetic((old, by) => old.plus(by))],
  ["$DEC", arithmetic((old, by) => old.minus(by))],
  ["$MUL", arithmetic((old, by) => old.times(by))],
  ["$DIV", arithmetic((old, by) => old.over(by), { divides: true })],
  [
    "$SET_MIN",
    arithmetic((old, bound) => old.minus(bound).units < 0n ? old : bound, { isBound: true }),
  ],
  [
    "$SET_MAX",
    arithmetic((old, bound) => old.minus(bound).units > 0n ? old : bound, { isBound: true }),
  ],
  ["$TOGGLE", (_, field) => {
    needsKind(field, "boolean", "integer");
    return (old) => Number(old ?? 0) === 0 ? "1" : "0";
  }],
  ["$CONCAT", (suffix, field) => {
    needsKind(field, "text");
    if (typeof suffix !== "string") throw invalid(field.name, "needs text for $CONCAT");
    return (old) => `${old ?? ""}${suffix}`;
  }],
  ["$LOWER", onText((text) => text.toLowerCase())],
  ["$UPPER", onText((text) => text.toUpperCase())],
  ["$TRIM", onText((text) => text.trim())],
  [
    "$PUSH",
    onJson((item) =>
      item === undefined
        ? null
        : (old) => old === null ? [item] : Array.isArray(old) ? [...old, item] : undefined
    ),
  ],
  ["$MERGE", onJson((patch) => isObject(patch) ? (old) => merged(old, patch) : null)],
  [
    "$REMOVE",
    onJson((text) => {
      const path = typeof text === "string" && parsePath(text);
      return path ? (old) => without(old, path) : null;
    }),
  ],
  [
    "$SET_PATH",
    onJson((argument) => {
      const { path: text, value } = isObject(argument) ? argument : {};
      const path = typeof text === "string" && parsePath(text);
      return path && value !== undefined ? (old) => withValueAt(old, path, value) : null;
    }),
  ],
]);

/** In UTC, as SQLite's CURRENT_TIMESTAMP has it, and to the millisecond. */
export function timeText(offsetMs = 0): string {
  return new Date(Date.now() + offsetMs).toISOString().replace("T", " ").replace(/\.?0*Z$/, "");
}

/** Null unless it is `$NOW`, with or without an offset. */
export function parseNow(json: Json, { name }: Field): string | null {
  const [, macro, argument] = typeof json === "string" && IN_TEXT.exec(json) || [];
  if (macro !== "$NOW") return null;
  const [, count, unit] = /^([+-]?\d{1,9})([smhd])$/.exec(argument ?? "0s") ?? [];
  const offsetMs = Number(count) * UNIT_MS[unit];
  if (Math.abs(offsetMs) < 365_000 * UNIT_MS.d) return timeText(offsetMs);
  throw invalid(name, "needs an offset such as $NOW(+1d), in s, m, h or d");
}

export function parseAssignment(table: Table, name: string, json: Json): Assignment {
  const field = table.column(name);
  const [macroName, argument] = macroIn(json, field);
  if (macroName === "$SET") return { field, value: table.toValue(argument!, field) };
  const macro = MACROS.get(macroName);
  if (!macro) return { field, value: table.toValue(parseNow(json, field) ?? json, field) };
  // Whether it fails would tell something of the old value.
  const compute = macro(argument, table.readableColumn(name));
  return { field, compute: (old) => table.toValue(compute(old), field) };
}

/** Text such as "$5" or "$HOME" is only text. An object with one such key is taken for a slip. */
function macroIn(json: Json, { name }: Field): [name: string, argument: Json | undefined] {
  if (typeof json === "string") {
    const [, macro = "", argument] = IN_TEXT.exec(json) ?? [];
    return [MACROS.has(macro) ? macro : "", argument];
  }
  const entries = isObject(json) ? Object.entries(json) : [];
  const found = entries.find(([key]) => /^\$[A-Z_]+$/.test(key));
  if (!found) return ["", undefined];
  if (entries.length === 1 && (found[0] === "$SET" || MACROS.has(found[0]))) return found;
  throw invalid(name, `has ${excerpt(found[0])}, which is no macro, or does not stand alone`);
}

function needsKind({ name, kind }: Field, ...kinds: Field["kind"][]): void {
  if (kind !== "any" && !kinds.includes(kind)) {
    throw invalid(name, `is not of a type for that macro: ${kinds.join(", ")}`);
  }
}

function arithmetic(
  work: (old: Decimal, argument: Decimal) => Decimal,
  { divides = false, isBound = false } = {},
): Macro {
  return (json, field) => {
    needsKind(field, "integer", "float", "decimal");
    const argument = Decimal.parse(
      isNumeral(json) ? json.rawJSON : typeof json === "string" ? json.trim() : "",
    );
    if (!argument) throw invalid(field.name, "needs a number for its macro");
    if (divides && argument.units === 0n) throw invalid(field.name, "cannot be divided by 0");
    return (value) => {
      const old = value === null && isBound ? argument : Decimal.parse(String(value ?? 0));
      if (!old) throw invalid(field.name, "holds something that is no number");
      const result = work(old, argument);
      return parseExactJson(
        String(divides && field.kind === "integer" ? result.truncated() : result),
      );
    };
  };
}

function onText(work: (text: string) => string): Macro {
  return (_, field) => {
    needsKind(field, "text");
    return (old) => old === null ? null : work(String(old));
  };
}

/** `parse` gives null for a wrong argument, and its edit gives undefined for a wrong document. */
function onJson(
  parse: (argument: Json | undefined) => ((old: Json) => Json | undefined) | null,
): Macro {
  return (argument, field) => {
    needsKind(field, "text", "json");
    const edit = parse(argument);
    if (!edit) throw invalid(field.name, "has a macro with a wrong argument");
    return (value) => {
      const text = String(value);
      const result = isJsonText(text) ? edit(parseExactJson(text)) : undefined;
      if (result === undefined) {
        throw invalid(field.name, "does not hold JSON of the shape that its macro needs");
      }
      return field.kind === "json" || result === null ? result : JSON.stringify(result);
    };
  };
}
