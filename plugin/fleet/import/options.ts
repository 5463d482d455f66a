import { DatabaseError } from "../../../adapters/errors.ts";
import type { DecimalMark } from "./numbers.ts";

/** What is undefined is worked out from the file. */
export interface ImportSettings {
  create: boolean;
  preview: boolean;
  progress: boolean;
  format: "csv" | "json" | undefined;
  encoding: string | undefined;
  delimiter: string | undefined;
  decimal: DecimalMark | undefined;
  header: number | undefined;
}

export function parseSettings(query: Record<string, string | undefined>): ImportSettings {
  function read(name: string, form: RegExp, rule: string): string | undefined {
    const text = query[name];
    if (text === undefined || form.test(text)) return text;
    throw new DatabaseError("REQUEST_INVALID", `${name} must be ${rule}`);
  }
  const flag = (name: string): boolean =>
    ["", "true", "1"].includes(read(name, /^(|true|false|1|0)$/, "true or false") ?? "false");
  const format = read("format", /^(csv|tsv|json|ndjson)$/, "csv, tsv, json or ndjson");
  const header = read("header", /^[1-9]\d{0,2}$/, "a line's number, from 1 to 999");
  const delimiter = read("delimiter", /^[^"\r\n]$/u, "one character");
  return {
    create: flag("create"),
    preview: flag("preview"),
    progress: flag("progress"),
    format: format && (format.endsWith("json") ? "json" : "csv") || undefined,
    encoding: query.encoding === undefined ? undefined : checkEncoding(query.encoding),
    delimiter: delimiter ?? (format === "tsv" ? "\t" : undefined),
    decimal: read("decimal", /^[.,]$/, '"." or ","') as DecimalMark | undefined,
    header: header === undefined ? undefined : Number(header),
  };
}

function checkEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    const message = "encoding must be a name such as utf-8, windows-1250 or shift_jis";
    throw new DatabaseError("REQUEST_INVALID", message);
  }
}
