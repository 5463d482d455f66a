// Keyset paging. A cursor is the last row's place in the order. It needs no signature: a forged one
// is only another condition on columns that the caller may read.

import { Buffer } from "node:buffer";
import * as v from "valibot";
import type { Row } from "../../../adapters/contract.ts";
import { allOf, anyOf, type Expression, not, type Ordering } from "../../../adapters/sql/plan.ts";
import { toTypedJson } from "../../../adapters/typed_values.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { typedValue } from "../../http/fields.ts";
import { invalid } from "../errors.ts";
import { type Field, isPath, partOf, type Table } from "./table.ts";
import { compared } from "./where.ts";

const cursorSchema = v.strictObject({
  by: v.string(),
  desc: v.boolean(),
  after: v.array(typedValue),
});

export type Cursor = v.InferOutput<typeof cursorSchema>;

export function readCursor(text: string): Cursor {
  try {
    return v.parse(cursorSchema, JSON.parse(Buffer.from(text, "base64url").toString()));
  } catch {
    throw invalid("cursor", "is not one that meta.nextCursor gave");
  }
}

export function writeCursor({ by, desc }: Omit<Cursor, "after">, after: Row): string {
  return Buffer.from(JSON.stringify({ by, desc, after: after.map(toTypedJson) })).toString(
    "base64url",
  );
}

/** The values that put rows in order by the field, alike on every engine. */
export function sortKeysOf(table: Table, field: Field): Field[] {
  if (isPath(field)) {
    return (["rank", "number", "text"] as const).map((part) => partOf(field, part));
  }
  const type = table.has(field.name) ? table.column(field.name).type : "";
  // A short float would not equal the long one that it is read as.
  if (field.kind !== "float" || type.toUpperCase() === table.idioms.types.float) return [field];
  return [{ ...field, expression: { is: "cast", operand: field.expression, type: "float" } }];
}

/** NULL is the least of values. */
export function orderOf(keys: Field[], descending: boolean): Ordering[] {
  const nulls = descending ? "last" : "first";
  return keys.map(({ expression, nullable }) => ({
    by: expression,
    descending,
    nulls: nullable ? nulls : undefined,
  }));
}

export function rowsAfter(keys: Field[], { after, desc }: Cursor): Expression {
  if (after.length !== keys.length) throw invalid("cursor", "is for another table");
  const isNull = ({ expression }: Field): Expression => ({ is: "null", operand: expression });
  const equals = (key: Field, value: SqlValue): Expression =>
    value === null ? isNull(key) : compared(key, "=", value);
  const follows = (key: Field, value: SqlValue): Expression => {
    if (value === null) return desc ? anyOf([]) : not(isNull(key));
    return anyOf([
      compared(key, desc ? "<" : ">", value),
      ...desc && key.nullable ? [isNull(key)] : [],
    ]);
  };
  return anyOf(
    keys.map((key, at) =>
      allOf([
        ...keys.slice(0, at).map((earlier, at) => equals(earlier, after[at])),
        follows(key, after[at]),
      ])
    ),
  );
}
