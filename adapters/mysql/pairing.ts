// MySQL does not say what type a parameter should have, so it is read from the parameter's place.

import { type Tokens, words } from "./words.ts";

export type Use =
  /** A count of rows, after `LIMIT` or `OFFSET`. */
  | { as: "limit" | "offset" }
  /** The operand of a cast to a date or time stamp. */
  | { as: "timestamp" }
  /** Assigned to a column, or compared with it. */
  | { as: "column"; qualifier: string | null; name: string }
  /** An item of an insert's `VALUES` list. */
  | { as: "inserted"; position: number };

const COMPARISON = words("= < > !");
/** These bind tighter than a comparison, so what stands next to one is only part of an operand. */
const ARITHMETIC = words("+ - * / % | & ^ ~ DIV MOD COLLATE");

/** The use of the placeholder at `at`. `opening` is the innermost open parenthesis. */
export function useOf(tokens: Tokens, at: number, opening: number): Use | null {
  const before = tokens.word(at - 1);
  const after = tokens.word(at + 1);
  if (before === "OFFSET" || (before === "LIMIT" && after === ",")) return { as: "offset" };
  if (before === "LIMIT" || (before === "," && tokens.word(at - 3) === "LIMIT")) {
    return { as: "limit" };
  }
  if (ARITHMETIC.has(before) || ARITHMETIC.has(after)) return null;
  if (tokens.word(at - 2) === "CAST" && ["DATE", "DATETIME"].includes(tokens.word(at + 2))) {
    return { as: "timestamp" };
  }
  if (COMPARISON.has(before)) return columnEndingAt(tokens, pastComparison(tokens, at, -1));
  if (COMPARISON.has(after)) return columnStartingAt(tokens, pastComparison(tokens, at, 1));
  if (before === "BETWEEN") return columnBefore(tokens, at - 1);
  if (before === "AND" && tokens.word(at - 3) === "BETWEEN") return columnBefore(tokens, at - 3);
  const isListed = (before === "(" || before === ",") && tokens.word(opening - 1) === "IN";
  return isListed ? columnBefore(tokens, opening - 1) : null;
}

/** An operator such as `<=` is a token for each character. */
function pastComparison(tokens: Tokens, from: number, step: 1 | -1): number {
  let at = from + step;
  while (COMPARISON.has(tokens.word(at))) at += step;
  return at;
}

function columnBefore(tokens: Tokens, operator: number): Use | null {
  return columnEndingAt(tokens, tokens.word(operator - 1) === "NOT" ? operator - 2 : operator - 1);
}

function columnStartingAt(tokens: Tokens, first: number): Use | null {
  let last = first;
  while (tokens.word(last + 1) === ".") last += 2;
  const after = tokens.word(last + 1);
  return after === "(" || ARITHMETIC.has(after) ? null : columnEndingAt(tokens, last);
}

function columnEndingAt(tokens: Tokens, last: number): Use | null {
  const name = tokens.name(last);
  let first = last;
  while (tokens.word(first - 1) === ".") first -= 2;
  if (name === null || ARITHMETIC.has(tokens.word(first - 1))) return null;
  return { as: "column", qualifier: first === last ? null : tokens.name(last - 2), name };
}
