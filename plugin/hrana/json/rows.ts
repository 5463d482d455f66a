// Rows as JSON, which is most of a large reply's cost. That grows with the pieces that are joined,
// so the end of one value and the start of the next are written as one piece, a seam.

import type { Row } from "../../../adapters/contract.ts";
import { encodeValue } from "./values.ts";

const MAY_NEED_ESCAPE = /[^ !#-[\]-\uD7FF]/;

/** By what comes next. `join` gives a flat string, where `+` would leave two pieces. */
function seamOf(gap: string): { integer: string; text: string; other: string } {
  const before = (type: string): string => [gap, `{"type":"${type}","value":"`].join("");
  return { integer: before("integer"), text: before("text"), other: gap };
}

const AT_START = seamOf("[");
const AFTER_WHOLE = { inRow: seamOf(","), nextRow: seamOf("],["), end: "]" };
const AFTER_OPEN = { inRow: seamOf('"},'), nextRow: seamOf('"}],['), end: '"}]' };

/** Lists of values, with commas between them. */
export function encodeRows(rows: Row[]): string {
  // A seam needs a value on each side.
  if (rows.length === 0 || rows.some((row) => row.length === 0)) {
    return rows.map((row) => `[${row.map(encodeValue)}]`).join();
  }
  let json = "";
  let seam = AT_START;
  let after = AFTER_WHOLE;
  for (const row of rows) {
    for (const value of row) {
      after = AFTER_OPEN;
      if (typeof value === "bigint") json += seam.integer + integerText(value);
      else if (typeof value === "string" && !MAY_NEED_ESCAPE.test(value)) json += seam.text + value;
      else {
        json += seam.other + encodeValue(value);
        after = AFTER_WHOLE;
      }
      seam = after.inRow;
    }
    seam = after.nextRow;
  }
  return json + after.end;
}

/** V8 prints a small number faster than a bigint. */
function integerText(value: bigint): string {
  const number = Number(value);
  return String((number | 0) === number ? number : value);
}
