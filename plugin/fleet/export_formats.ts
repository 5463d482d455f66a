import { Buffer } from "node:buffer";
import type { Row } from "../../adapters/contract.ts";
import type { ColumnKind } from "../../adapters/sql/idioms.ts";
import type { SqlValue } from "../../adapters/values.ts";
import { csvText } from "../http/csv_text.ts";

export interface ExportedColumn {
  name: string;
  kind: ColumnKind;
}

/** A file is the opening, the rows with the separator between them, and the closing. */
export interface FileWriter {
  contentType: string;
  opening: string;
  row(row: Row): string;
  separator: string;
  closing: string;
}

const DECIMAL = /^-?(0|[1-9]\d*)(\.\d+)?$/;

export const FILE_WRITERS: ReadonlyMap<string, (columns: ExportedColumn[]) => FileWriter> = new Map(
  [
    ["csv", csvWriter],
    ["json", (columns) => ({
      contentType: "application/json",
      opening: "[",
      row: objectWriter(columns, "\n{", "}"),
      separator: ",",
      closing: "\n]\n",
    })],
    ["ndjson", (columns) => ({
      contentType: "application/x-ndjson",
      opening: "",
      row: objectWriter(columns, "{", "}\n"),
      separator: "",
      closing: "",
    })],
  ],
);

/** NULL is an empty cell, and empty text is `""`. */
function csvWriter(columns: ExportedColumn[]): FileWriter {
  const cell = (value: SqlValue, at: number): string => {
    if (value === null) return "";
    if (typeof value !== "string") return bareText(value);
    return isNumeral(value, columns[at]) ? value : csvText(value);
  };
  return {
    contentType: "text/csv; charset=utf-8",
    opening: `${columns.map(({ name }) => csvText(name)).join(",")}\r\n`,
    row: (row) => `${row.map(cell).join(",")}\r\n`,
    separator: "",
    closing: "",
  };
}

function objectWriter(
  columns: ExportedColumn[],
  opening: string,
  closing: string,
): FileWriter["row"] {
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  const json = (value: SqlValue, column: ExportedColumn): string => {
    if (typeof value === "string") return isNumeral(value, column) ? value : JSON.stringify(value);
    if (value instanceof Uint8Array) return JSON.stringify(bareText(value));
    return value === null ? "null" : bareText(value);
  };
  return (row) =>
    opening + row.map((value, at) => keys[at] + json(value, columns[at])).join(",") + closing;
}

/** Decimals, and integers beyond 64 bits, come from an engine as text. */
function isNumeral(text: string, { kind }: ExportedColumn): boolean {
  return (kind === "decimal" || kind === "integer") && DECIMAL.test(text);
}

function bareText(value: bigint | number | Uint8Array): string {
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  return Object.is(value, -0) ? "-0.0" : String(value).replace("Infinity", "1e999");
}
