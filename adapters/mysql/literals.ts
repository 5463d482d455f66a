// Values inside SQL text, for the adapter's own statements and those that cannot be prepared.

import { Buffer } from "node:buffer";
import { applyEdits, type Edit } from "../sql/edits.ts";
import { Tokenizer } from "../sql/tokenizer.ts";
import type { SqlValue } from "../values.ts";
import { mysqlDialect } from "./dialect.ts";

/** Puts each value in the place of a `?`. */
export function withLiterals(sql: string, values: readonly SqlValue[]): string {
  const edits: Edit[] = [];
  const token = new Tokenizer(sql, mysqlDialect.lexicon);
  while (edits.length < values.length && token.next()) {
    if (token.text !== "?") continue;
    edits.push({ start: token.start, end: token.end, text: ` ${literal(values[edits.length])} ` });
  }
  return applyEdits(sql, edits);
}

/** For a session in which a backslash is an escape: makes each one in a string stand for itself. */
export function withDoubledBackslashes(sql: string): string {
  if (!sql.includes("\\")) return sql;
  const edits: Edit[] = [];
  for (const token = new Tokenizer(sql, mysqlDialect.lexicon); token.next();) {
    const { start, end, type, text } = token;
    if (type !== "string" && type !== "hint") continue;
    edits.push({ start, end, text: text.replaceAll("\\", "\\\\") });
  }
  return applyEdits(sql, edits);
}

/** Text goes as hex, which means the same in every `sql_mode` and character set. */
function literal(value: SqlValue): string {
  if (value === null) return "NULL";
  if (typeof value === "bigint") return value.toString();
  if (typeof value === "number") return value.toExponential().replace("Infinity", "1e999");
  if (typeof value === "string") return `_utf8mb4 X'${Buffer.from(value).toString("hex")}'`;
  return `_binary X'${Buffer.from(value).toString("hex")}'`;
}

/** Quotes a name in the way that holds in every `sql_mode`. */
export function backquote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}
