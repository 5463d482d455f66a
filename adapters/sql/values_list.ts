import { quoteText } from "./dialect.ts";
import { applyEdits, type Edit } from "./edits.ts";
import { type Lexicon, Tokenizer, type TokenType, unquote } from "./tokenizer.ts";

/** An item of a `VALUES` list that is a single token. */
export interface LoneItem {
  type: TokenType;
  start: number;
  end: number;
  /** Its place in its row, from 0. */
  column: number;
}

/** Yields the one-token items of an `INSERT`'s own `VALUES` list. */
export function* loneValuesItems(insert: string, lexicon: Lexicon): Generator<LoneItem, void> {
  const token = new Tokenizer(insert, lexicon);
  if (!skipToValues(token)) return;
  let depth = 0;
  let column = 0;
  let tokensInItem = 0;
  let type: TokenType = "symbol";
  let start = 0;
  let end = 0;
  while (token.next()) {
    const { symbol } = token;
    if (depth === 0) {
      if (symbol !== "(" && symbol !== ",") return;
      column = tokensInItem = 0;
    } else if (depth === 1 && (symbol === "," || symbol === ")")) {
      if (tokensInItem === 1) yield { type, start, end, column };
      column++;
      tokensInItem = 0;
    } else {
      ({ type, start, end } = token);
      tokensInItem++;
    }
    if (symbol === "(") depth++;
    else if (symbol === ")") depth--;
  }
}

function skipToValues(token: Tokenizer): boolean {
  let depth = 0;
  while (token.next()) {
    const { symbol } = token;
    if (symbol === "(") depth++;
    else if (symbol === ")") depth--;
    else if (depth === 0 && (token.keyword === "SELECT" || token.keyword === "ON")) return false;
    else if (depth === 0 && token.keyword === "VALUES") return true;
  }
  return false;
}

/** Turns `VALUES ("iku")` into `VALUES ('iku')`: a name can mean nothing else there. */
export function quoteValuesAsText(insert: string, lexicon: Lexicon): string {
  if (!insert.includes('"')) return insert;
  const edits: Edit[] = [];
  for (const { start, end } of loneValuesItems(insert, lexicon)) {
    if (insert[start] !== '"') continue;
    edits.push({ start, end, text: quoteText(unquote(insert.slice(start, end))) });
  }
  return applyEdits(insert, edits);
}
