// A column's type and constraints, as a payload spells them. They are parsed, and written anew.

import { excerpt } from "../../../adapters/errors.ts";
import { quoteName, quoteText } from "../../../adapters/sql/dialect.ts";
import type { Idioms } from "../../../adapters/sql/idioms.ts";
import { fitsInt64 } from "../../../adapters/values.ts";
import { invalid } from "../errors.ts";

const KINDS = {
  TEXT: "text",
  INTEGER: "integer",
  REAL: "float",
  NUMERIC: "decimal",
  BLOB: "blob",
  BOOLEAN: "boolean",
} as const;

export interface ColumnSpec {
  kind: (typeof KINDS)[keyof typeof KINDS] | "timestamp";
  isRequired: boolean;
  isUnique: boolean;
  default: { is: "now" } | { is: "number" | "text"; text: string } | null;
}

const MAX_LENGTH = 2000;
const TYPE = /^\s*(TEXT|INTEGER|REAL|NUMERIC|BLOB|BOOLEAN)(?=\s|$)/i;
const CONSTRAINT =
  /\s+(?:(NOT\s+NULL)|(UNIQUE)|DEFAULT\s+(?:(CURRENT_TIMESTAMP)|NULL|([+-]?\d{1,30}(?:\.\d{1,30})?)|'((?:[^']|'')*)'))(?=\s|$)/giy;

export function parseColumnSpec(field: string, text: unknown): ColumnSpec {
  const isText = typeof text === "string" && text.length <= MAX_LENGTH && text.isWellFormed() &&
    !text.includes("\0");
  const [start, type] = isText && TYPE.exec(text) || [];
  if (!isText || !start) {
    throw invalid(field, `must start with one of ${Object.keys(KINDS).join(", ")}`);
  }
  const spec: ColumnSpec = {
    kind: KINDS[type.toUpperCase() as keyof typeof KINDS],
    isRequired: false,
    isUnique: false,
    default: null,
  };
  let rest = text.slice(start.length);
  for (const [whole, notNull, unique, now, number, string] of [...rest.matchAll(CONSTRAINT)]) {
    rest = rest.slice(whole.length);
    if (notNull) spec.isRequired = true;
    else if (unique) spec.isUnique = true;
    else if (now) spec.default = { is: "now" };
    else if (number) spec.default = { is: "number", text: number };
    else {spec.default = string === undefined
        ? null
        : { is: "text", text: string.replaceAll("''", "'") };}
  }
  if (rest.trim() !== "") {
    throw invalid(
      field,
      `has ${
        excerpt(rest.trim())
      }. Only NOT NULL, UNIQUE and DEFAULT, with NULL, CURRENT_TIMESTAMP, a number or a 'string', may follow the type`,
    );
  }
  if (!defaultFits(spec)) throw invalid(field, "has a default that is not of its type");
  return spec;
}

function defaultFits({ kind, default: given }: ColumnSpec): boolean {
  if (!given || kind === "text") return true;
  if (given.is !== "number" || kind === "blob") return false;
  if (kind === "boolean") return /^[01]$/.test(given.text);
  return kind !== "integer" || (!given.text.includes(".") && fitsInt64(BigInt(given.text)));
}

export function defineColumn(
  name: string,
  spec: ColumnSpec,
  isIndexed: boolean,
  { ddl, types }: Idioms,
): string {
  const { kind, isRequired, default: given } = spec;
  const type = kind === "text" || kind === "blob" ? ddl.exactType(kind, isIndexed) : types[kind];
  let fallback = given &&
    (given.is === "now" ? ddl.now(kind === "text" ? "text" : "time") : given.text);
  // MySQL takes a default for long text only in parentheses.
  if (given && given.is !== "now" && kind === "text") fallback = `(${quoteText(given.text)})`;
  if (given && kind === "boolean") fallback = fallback === "1" ? "TRUE" : "FALSE";
  return `${quoteName(name)} ${type}${isRequired ? " NOT NULL" : ""}${
    given ? ` DEFAULT ${fallback}` : ""
  }`;
}
