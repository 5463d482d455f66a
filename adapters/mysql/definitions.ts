// From what SHOW CREATE prints to a definition that means the same in any tenant.

import { Buffer, isUtf8 } from "node:buffer";
import { quoteText } from "../sql/dialect.ts";
import { applyEdits, type Edit } from "../sql/edits.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { mysqlDialect } from "./dialect.ts";

const ESCAPES: Record<string, string | undefined> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

const COMMENT_OR_NAME = /--\s[^\n]*|#[^\n]*|\/\*(?!!|M!)[^]*?\*\/|`[^`]*`/.source;
const withEscapes = (quote: string): string =>
  `${quote}(?:[^${quote}\\\\]|\\\\[^]|${quote}${quote})*${quote}`;

/**
 * Rewrites strings that were written under `mode`, so that a backslash is no escape in them. With
 * "latin1", each character of `sql` stands for one byte.
 */
export function withStandardStrings(
  sql: string,
  mode: string,
  encoding: "utf8" | "latin1" = "utf8",
): string {
  if (mode.includes("NO_BACKSLASH_ESCAPES")) return sql;
  const [skipped, strings] = mode.includes("ANSI_QUOTES")
    ? [`${COMMENT_OR_NAME}|"[^"]*"`, withEscapes("'")]
    : [COMMENT_OR_NAME, `${withEscapes("'")}|${withEscapes('"')}`];
  return sql.replaceAll(new RegExp(`${skipped}|(${strings})`, "g"), (token, string?: string) => {
    if (!string) return token;
    const [quote] = string;
    const text = string.slice(1, -1).replaceAll(
      new RegExp(`\\\\([^])|${quote}${quote}`, "g"),
      (_, escaped?: string) => escaped === undefined ? quote : ESCAPES[escaped] ?? escaped,
    );
    const bytes = Buffer.from(text, encoding);
    return text.includes("\0") || !isUtf8(bytes) ? `X'${bytes.toString("hex")}'` : quoteText(text);
  });
}

/**
 * Under the `sql_mode` of a dump, MySQL would store a quote or a backslash in a table's expression
 * wrongly. It prints the character set before each such string, and MariaDB does not.
 */
export function withLastingStrings(table: string): string {
  const edits: Edit[] = [];
  const token = new Tokenizer(table, mysqlDialect.lexicon);
  for (let previous = ""; token.next(); previous = token.text) {
    const { start, end, type, text } = token;
    if (type !== "string" || !/^_utf8(mb[34])?$/.test(previous)) continue;
    const value = unquote(text);
    if (!/['\\\n\r]/.test(value)) continue;
    edits.push({
      start: table.lastIndexOf(previous, start),
      end,
      text: `convert(0x${Buffer.from(value).toString("hex")} using ${previous.slice(1)})`,
    });
  }
  return applyEdits(table, edits);
}

const NAME = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|'[^']*'|[\w%.]+/.source;
const DEFINER = new RegExp(`^(CREATE (?:ALGORITHM=\\w+ )?)DEFINER=(?:${NAME})(?:@(?:${NAME}))? `);

/** Whoever restores it becomes its definer. */
export function withoutDefiner(sql: string): string {
  return sql.replace(DEFINER, "$1");
}

/** Drops the database's name from the names that it qualifies. */
export function withoutDatabase(sql: string, database: string): string {
  const edits: Edit[] = [];
  const token = new Tokenizer(sql, mysqlDialect.lexicon);
  let standsAlone = false;
  for (let previous = ""; token.next(); previous = token.text) {
    const { start, end, type, text } = token;
    if ((type !== "name" && type !== "word") || unquote(text) !== database || previous === ".") {
      continue;
    }
    if (sql[end] === ".") edits.push({ start, end: end + 1, text: "" });
    else standsAlone = true;
  }
  // Where the word also stands alone it may be an alias, and then qualifies columns.
  return standsAlone ? sql : applyEdits(sql, edits);
}

/** The names that a view's query may read from. */
export function namesIn(sql: string): string[] {
  const names: string[] = [];
  const token = new Tokenizer(sql, mysqlDialect.lexicon);
  for (let previous = ""; token.next(); previous = token.keyword || token.symbol) {
    if (token.type === "name" && previous !== "AS" && previous !== ".") {
      names.push(unquote(token.text));
    }
  }
  return names;
}
