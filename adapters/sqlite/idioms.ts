import { type Idioms, kindByPattern } from "../sql/idioms.ts";

export const sqliteIdioms: Idioms = {
  family: "sqlite",
  types: {
    generatedKey: "INTEGER PRIMARY KEY",
    integer: "INTEGER",
    float: "REAL",
    decimal: "NUMERIC",
    boolean: "BOOLEAN",
    shortText: "TEXT",
    text: "TEXT",
    blob: "BLOB",
    // A column of the type JSON alone would turn the text of a number into a number.
    json: "JSON TEXT",
    timestamp: "DATETIME",
  },
  // After the first three, these are SQLite's rules of affinity.
  kindOf: kindByPattern([
    [/^bool/i, "boolean"],
    [/^json/i, "json"],
    [/^(date|time)/i, "time"],
    [/int/i, "integer"],
    [/char|clob|text/i, "text"],
    [/blob/i, "blob"],
    [/real|floa|doub/i, "float"],
    [/^(numeric|decimal)/i, "decimal"],
  ], "any"),
  explain: "EXPLAIN QUERY PLAN",
  rowLock: "",
  defaultRow: "DEFAULT VALUES",
  blobLiteral: (hex) => `X'${hex}'`,
  likeInAnyCase: (value, pattern) => `CAST(${value} AS TEXT) LIKE ${pattern} ESCAPE '!'`,
};
