// The shapes of the management routes' bodies, in JSON Schema.

export type Schema = Record<string, unknown>;

export const text: Schema = { type: "string" };
export const integer: Schema = { type: "integer" };
export const boolean: Schema = { type: "boolean" };

export const oneOf = (...values: unknown[]): Schema => ({ enum: values });
export const list = (items: Schema): Schema => ({ type: "array", items });
export const orNull = (schema: Schema): Schema => ({ anyOf: [schema, { type: "null" }] });
export const about = (schema: Schema, description: string): Schema => ({ ...schema, description });
export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });

/** A field whose name ends in "?" may be left out. */
export function object(fields: Record<string, Schema>): Schema {
  const entries = Object.entries(fields);
  return {
    type: "object",
    properties: Object.fromEntries(entries.map(([name, is]) => [name.replace("?", ""), is])),
    required: Object.keys(fields).filter((name) => !name.endsWith("?")),
  };
}

export const duration = about({ type: "number" }, "In milliseconds");

export const FAILURE = {
  message: about(text, "The cause, in full"),
  code: about(text, "Stable, such as TENANT_NOT_FOUND or SQLITE_CONSTRAINT"),
  "extended_code?": text,
  "native_code?": about(text, "The engine's own"),
};

const TABLE = { name: text, type: oneOf("table", "view") };
const COLUMN = { name: text, type: text, nullable: boolean, pk: boolean, default: orNull(text) };
const ROW_KEY = { key: list(ref("Value")), version: about(text, "As the row was browsed") };
const assignments = list({
  type: "array",
  prefixItems: [text, ref("Value")],
  minItems: 2,
  maxItems: 2,
});

export const SCHEMAS: Record<string, Schema> = {
  Error: object({ error: text, ...FAILURE }),
  Row: about(
    { type: "object", additionalProperties: { type: ["string", "number", "null"] } },
    "By column name. An integer beyond 2^53, a decimal and a blob are strings",
  ),
  Value: about({
    anyOf: [
      { type: ["string", "integer", "null"] },
      object({ integer: text }),
      object({ float: text }),
      object({ blob: about(text, "In hex") }),
    ],
  }, "A value with its type and every digit"),
  Table: object(TABLE),
  Column: object(COLUMN),
  Index: object({ name: text, unique: boolean, columns: list(orNull(text)) }),
  ForeignKey: object({
    columns: list(text),
    referencedTable: text,
    referencedColumns: list(text),
    onUpdate: text,
    onDelete: text,
  }),
  TableDetails: object({
    ...TABLE,
    columns: list(object({ ...COLUMN, kind: text, isGeneratedKey: boolean, isComputed: boolean })),
    primaryKey: list(text),
    indexes: list(ref("Index")),
    foreignKeys: list(ref("ForeignKey")),
  }),
  RowChange: {
    oneOf: [
      object({ type: oneOf("insert"), values: assignments }),
      object({ type: oneOf("update"), ...ROW_KEY, values: assignments }),
      object({ type: oneOf("delete"), ...ROW_KEY }),
    ],
  },
  JobStatus: oneOf(
    "WaitingDryRun",
    "DryRunSuccess",
    "DryRunFailure",
    "WaitingRun",
    "RunSuccess",
    "RunFailure",
  ),
};
