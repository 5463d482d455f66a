// Between the values of ordinary JavaScript and those of an engine.

import type { Row } from "./contract.ts";
import { DatabaseError } from "./errors.ts";
import { fitsInt64, type SqlValue } from "./values.ts";

/** Converts an argument. `label` names it in the error for one that has no SQL value. */
export function toSqlValue(value: unknown, label: string): SqlValue {
  const refuse = (problem: string): never => {
    throw new DatabaseError("ARGS_INVALID", `Argument ${label} ${problem}`);
  };
  switch (typeof value) {
    case "string":
      return value.isWellFormed() ? value : refuse("is text with a lone surrogate");
    case "number":
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? BigInt(value) : value;
    case "bigint":
      return fitsInt64(value) ? value : refuse("does not fit in 64 bits: send it as text");
    case "boolean":
      return value ? 1n : 0n;
    case "undefined":
      return refuse("is undefined: use null");
  }
  if (value === null || value instanceof Uint8Array) return value;
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  // As @libsql/client sends a Date.
  if (value instanceof Date) {
    return Number.isNaN(value.getTime()) ? refuse("is an invalid Date") : BigInt(value.getTime());
  }
  return refuse("is not null, a boolean, a number, text or bytes: send JSON as text");
}

/** An integer becomes a number unless that would lose digits. */
export function fromSqlValue(value: SqlValue): SqlValue {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** A key for each column. A repeated name gets `:1`, `:2`…, so that no value is lost. */
export function keysOf(columns: readonly { name: string }[]): string[] {
  const taken = new Set(columns.map((column) => column.name));
  const repeats = new Map<string, number>();
  return columns.map(({ name }) => {
    let repeat = repeats.get(name);
    if (repeat === undefined) {
      repeats.set(name, 0);
      return name;
    }
    while (taken.has(`${name}:${++repeat}`));
    repeats.set(name, repeat);
    return `${name}:${repeat}`;
  });
}

export function toRecords<V>(
  keys: readonly string[],
  rows: readonly Row[],
  convert: (value: SqlValue) => V,
): Record<string, V>[] {
  // fromEntries defines its keys, so a column named __proto__ stays a column.
  return rows.map((row) => Object.fromEntries(keys.map((key, at) => [key, convert(row[at])])));
}
