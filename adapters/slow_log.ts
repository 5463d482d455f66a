import { applyEdits, type Edit } from "./sql/edits.ts";
import { type Lexicon, Tokenizer } from "./sql/tokenizer.ts";

const SHOWN_LENGTH = 1000;

/** One line of JSON. Strings and numbers in the SQL are data too, and are left out with comments. */
export function logSlowStatement(
  { type, id }: { type: string; id: string },
  sql: string,
  lexicon: Lexicon,
  durationMs: number,
): void {
  const token = new Tokenizer(sql.slice(0, SHOWN_LENGTH), lexicon);
  const edits: Edit[] = [];
  for (let from = 0, hasMore = true; hasMore; from = token.end) {
    hasMore = token.next();
    const { start, end } = token;
    if (start > from) edits.push({ start: from, end: start, text: " " });
    if (token.type === "string" || token.type === "number") edits.push({ start, end, text: "?" });
  }
  const shown = applyEdits(token.sql, edits).trim();
  const line = {
    event: "slow statement",
    adapter: type,
    tenant: id,
    ms: Math.round(durationMs),
    sql: shown,
  };
  console.warn(JSON.stringify(line));
}
