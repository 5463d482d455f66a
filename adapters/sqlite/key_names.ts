import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { sqliteDialect } from "./dialect.ts";

/** SQLite keeps a foreign key's name only in the table's text. By its columns, in lower case. */
export function foreignKeyNamesIn(definition: string): Map<string, string> {
  const token = new Tokenizer(definition, sqliteDialect.lexicon);
  const names = new Map<string, string>();
  const next = (): string =>
    token.next() && token.type !== "symbol" ? unquote(token.text) : token.symbol;
  let depth = 0;
  let column = "";
  for (let previous = ""; token.next(); previous = token.symbol) {
    if (token.symbol === "(") depth++;
    else if (token.symbol === ")") depth--;
    else if (depth === 1 && (previous === "(" || previous === ",")) column = unquote(token.text);
    if (token.keyword !== "CONSTRAINT") continue;
    const name = next();
    const form = next().toUpperCase();
    if (form === "REFERENCES") names.set(column.toLowerCase(), name);
    if (form !== "FOREIGN") continue;
    const columns: string[] = [];
    for (next(), next(); token.symbol !== ")" && token.next(); next()) {
      columns.push(unquote(token.text));
    }
    names.set(columns.join().toLowerCase(), name);
  }
  return names;
}
