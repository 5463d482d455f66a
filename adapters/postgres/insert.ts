// What an INSERT needs to behave as on SQLite: NULL makes a key, and the key is reported.

import { quoteName } from "../sql/dialect.ts";
import type { Edit } from "../sql/edits.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { type LoneItem, loneValuesItems } from "../sql/values_list.ts";
import { postgresDialect } from "./dialect.ts";

export interface Insert {
  /** As written, with its quotes and schema. */
  table: string;
  /** Null when the statement names none. */
  columns: string[] | null;
  /** The placeholders and NULLs that stand alone in its `VALUES` list. */
  items: LoneItem[];
  /** The `"t".` of each `"t"."id"` in its conflict target. */
  qualifiers: Edit[];
  hasReturning: boolean;
  updatesOnConflict: boolean;
}

/** A primary key that is one generated integer. */
export interface GeneratedKey {
  name: string;
  /** Its place among the table's columns, from 0. */
  position: number;
  isPartitioned: boolean;
}

/** Finds the key of the table `$1`. A table with rules may refuse `RETURNING`, so it has none. */
export const GENERATED_KEY = `
  SELECT a.attname, c.relkind = 'p', (
    SELECT count(*) FROM pg_catalog.pg_attribute b
    WHERE b.attrelid = c.oid AND b.attnum BETWEEN 1 AND a.attnum - 1 AND NOT b.attisdropped)
  FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_index i ON i.indrelid = c.oid AND i.indisprimary AND i.indnkeyatts = 1
  JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0]
  LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
  WHERE c.oid = pg_catalog.to_regclass($1) AND NOT c.relhasrules AND a.atttypid IN (20, 21, 23)
    AND (a.attidentity <> '' OR pg_catalog.pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%')`;

const { lexicon } = postgresDialect;

/** Null for text that PostgreSQL will not take for an `INSERT` either. */
export function readInsert(sql: string): Insert | null {
  const token = new Tokenizer(sql, lexicon);
  if (!skipTo(token, "INSERT") || !token.next() || token.keyword !== "INTO") return null;
  const parts: string[] = [];
  do {
    if (!token.next() || (token.type !== "word" && token.type !== "name")) return null;
    parts.push(token.text);
  } while (token.next() && token.symbol === ".");
  if (token.text.toUpperCase() === "AS" && token.next()) token.next();
  const insert: Insert = {
    table: parts.join("."),
    columns: token.symbol === "(" ? readColumns(token) : null,
    items: [...loneValuesItems(sql, lexicon)].filter(({ type, start, end }) =>
      type === "placeholder" || (type === "word" && /^null$/i.test(sql.slice(start, end)))
    ),
    qualifiers: [],
    hasReturning: /returning/i.test(sql) && skipTo(new Tokenizer(sql, lexicon), "RETURNING"),
    updatesOnConflict: false,
  };
  if (/conflict/i.test(sql)) readConflictClause(new Tokenizer(sql, lexicon), insert);
  return insert;
}

/** Moves to a word outside parentheses. */
function skipTo(token: Tokenizer, keyword: string): boolean {
  for (let depth = 0; token.next();) {
    if (token.symbol === "(") depth++;
    else if (token.symbol === ")") depth--;
    else if (depth === 0 && token.keyword === keyword) return true;
  }
  return false;
}

function readColumns(token: Tokenizer): string[] {
  const columns: string[] = [];
  for (let isFirst = true; token.next() && token.symbol !== ")"; isFirst = token.symbol === ",") {
    if (isFirst) columns.push(token.type === "name" ? unquote(token.text) : fold(token.text));
  }
  return columns;
}

/** PostgreSQL folds only ASCII letters. */
function fold(word: string): string {
  return word.replaceAll(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function readConflictClause(token: Tokenizer, insert: Insert): void {
  while (skipTo(token, "ON") && token.next() && token.keyword !== "CONFLICT");
  const rest = new Tokenizer(token.sql, lexicon);
  rest.end = token.end;
  insert.updatesOnConflict = skipTo(rest, "DO") && rest.next() && rest.keyword === "UPDATE";
  if (!token.next() || token.text !== "(") return;
  let itemStart = token.end;
  let tokensInItem = 0;
  for (let depth = 1; depth > 0 && token.next();) {
    const { symbol } = token;
    if (symbol === "(") depth++;
    else if (symbol === ")") depth--;
    if (depth === 1 && symbol === ",") {
      itemStart = token.end;
      tokensInItem = 0;
    } else if (
      ++tokensInItem === 2 && symbol === "." && /^\s*("[^]*?"|\w+)\s*[,)]/y.test(
        token.sql.slice(token.end, token.end + 256),
      )
    ) insert.qualifiers.push({ start: itemStart, end: token.end, text: "" });
  }
}

/** The lone items that go into the key. */
export function keyItems({ columns, items }: Insert, key: GeneratedKey): LoneItem[] {
  const position = columns ? columns.indexOf(key.name) : key.position;
  return items.filter(({ column }) => column === position);
}

/** With a key, the result gains a last column: the new row's key, or NULL for an updated row. */
export function keyEdits(sql: string, insert: Insert, key: GeneratedKey | null): Edit[] {
  if (!key) return [...insert.qualifiers];
  const name = quoteName(key.name);
  // Only an updated row has an xmax, which a partitioned table does not show.
  const value = insert.updatesOnConflict && !key.isPartitioned
    ? `CASE WHEN xmax = 0 THEN ${name} END`
    : name;
  return [
    ...insert.qualifiers,
    ...keyItems(insert, key).filter(({ type }) => type === "word")
      .map(({ start, end }) => ({ start, end, text: "DEFAULT" })),
    {
      start: sql.length,
      end: sql.length,
      text: `${insert.hasReturning ? "," : " RETURNING"} ${value}`,
    },
  ];
}
