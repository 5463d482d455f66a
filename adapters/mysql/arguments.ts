// A client sends every number as a float and a Date as a number. Here each gets the type that its
// place in the statement calls for.

import type { Call } from "../contract.ts";
import type { SqlValue } from "../values.ts";
import { refusal } from "./errors.ts";
import type { Use } from "./pairing.ts";
import type { Shape, Shapes } from "./shapes.ts";
import { timestampAt } from "./times.ts";
import { ALL_ROWS, type Translation } from "./translator.ts";
import { TEXTS } from "./values.ts";
import { words } from "./words.ts";

const TIMESTAMPS = words("DATE DATETIME TIMESTAMP");
const EXACT_NUMBERS = words("TINYINT SMALLINT MEDIUMINT INT BIGINT DECIMAL BIT");
const ISO_UTC = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

/** One value for each slot. Tables are looked at only for the values that depend on them. */
export async function bindSlots(
  translation: Translation,
  { args, counters, cancellation }: Call,
  shapes: Shapes,
): Promise<SqlValue[]> {
  const values: SqlValue[] = [];
  let tables: Shape[] | undefined;
  for (const { source, use } of translation.slots) {
    const given = typeof source === "number" ? args[source] : BigInt(counters[source]);
    const value = Number.isNaN(given) ? null : given;
    if (use?.as === "limit" || use?.as === "offset") values.push(toRowCount(value, use.as));
    else if (!use || !dependsOnType(value)) values.push(value);
    else {
      if (!tables) {
        tables = [];
        for (const { sql } of translation.tables) tables.push(await shapes.of(sql, cancellation));
      }
      values.push(toType(value, typeAt(use, translation, tables)));
    }
  }
  return values;
}

function dependsOnType(value: SqlValue): value is number | bigint | string {
  return typeof value === "number" || typeof value === "bigint" ||
    (typeof value === "string" && ISO_UTC.test(value));
}

/** As in SQLite, a negative limit is none. The server would round a fraction, or take text as 0. */
function toRowCount(value: SqlValue, as: "limit" | "offset"): SqlValue {
  const isWhole = typeof value === "bigint" || Number.isInteger(value) ||
    (typeof value === "string" && /^-?\d+$/.test(value));
  if (!isWhole) throw refusal("SQLITE_MISMATCH", `${as.toUpperCase()} needs a whole number`);
  const count = BigInt(value as bigint | number | string);
  if (count < 0n) return as === "limit" ? ALL_ROWS : 0n;
  return count > ALL_ROWS ? ALL_ROWS : count;
}

function toType(value: number | bigint | string, type: string): SqlValue {
  if (TIMESTAMPS.has(type)) {
    // MariaDB takes no zone in a time stamp, and the session's is UTC.
    const text = typeof value === "string" ? value.slice(0, -1) : timestampAt(Number(value));
    return type === "DATE" ? text.slice(0, 10) : text;
  }
  // Against a number, MySQL would compare text as a number too, and find that 'abc' = 0.
  if (TEXTS.has(type)) return String(value);
  return EXACT_NUMBERS.has(type) && Number.isSafeInteger(value) ? BigInt(value) : value;
}

/** Empty if it is unknown. `shapes` are those of `translation.tables`. */
function typeAt(use: Use, { tables, insert }: Translation, shapes: Shape[]): string {
  if (use.as === "inserted") {
    if (!insert) return "";
    const [{ names, types }] = shapes;
    return types[insert.columns ? names.indexOf(insert.columns[use.position]) : use.position] ?? "";
  }
  if (use.as !== "column") return "DATETIME";
  let found = "";
  for (let index = 0; index < shapes.length; index++) {
    if (use.qualifier !== null && use.qualifier !== tables[index].alias) continue;
    const type = shapes[index].types[shapes[index].names.indexOf(use.name)];
    // Scopes are not followed, so a name that has two types in one statement has none.
    if (type && found && type !== found) return "";
    found = type ?? found;
  }
  return found;
}
