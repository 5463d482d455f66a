import { parse as parseCsv } from "csv-parse/sync";
import { excerpt, messageOf } from "../../../adapters/errors.ts";
import { unguardFormula } from "../../http/csv_text.ts";
import { RestError } from "../errors.ts";
import { type Json, parseExactJson } from "../../data/json.ts";

const decoder = new TextDecoder("utf-8", { fatal: true });

/** With `isText`, every value is text that its column must read, as in CSV and forms. */
export type Body = { json: Json; isText: boolean } | undefined;

export function parseBody(bytes: Uint8Array, contentType: string | null): Body {
  if (bytes.length === 0) return undefined;
  const type = contentType?.split(";")[0].trim().toLowerCase() ?? "";
  const isForm = type === "application/x-www-form-urlencoded";
  if (!isForm && !/^(|text\/(csv|plain)|application\/([\w.]+\+)?json)$/.test(type)) {
    throw new RestError("PGRST107", `Content-Type not acceptable: ${excerpt(type)}`, {
      status: 415,
    });
  }
  try {
    const text = decoder.decode(bytes);
    if (type === "text/csv") return { json: readCsv(text), isText: true };
    // curl calls everything a form.
    if (isForm && !/^\s*[[{]/.test(text)) {
      return { json: Object.fromEntries(new URLSearchParams(text)), isText: true };
    }
    return { json: parseExactJson(text), isText: false };
  } catch (error) {
    throw new RestError("PGRST102", `Empty or invalid ${type === "text/csv" ? "CSV" : "json"}`, {
      details: messageOf(error),
    });
  }
}

/** A cell is null if it is the word NULL, or has nothing at all. */
function readCsv(text: string): Json {
  const [names, ...rows]: (string | null)[][] = parseCsv(text, {
    skip_empty_lines: true,
    cast: (cell, { quoting }) =>
      !quoting && (cell === "" || cell === "NULL") ? null : unguardFormula(cell),
  });
  if (new Set(names).size < names.length) throw new Error("the header names a column twice");
  return rows.map((row) => Object.fromEntries(row.map((cell, at) => [names[at] ?? "", cell])));
}
