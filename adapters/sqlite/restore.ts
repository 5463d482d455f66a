// What the dumps of SQLite's shell and of sqld hold that a tenant's connection cannot run as it is.

import { DatabaseError } from "../errors.ts";
import type { Restoring } from "../fleet/support.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import { applyEdits, type Edit } from "../sql/edits.ts";
import { Tokenizer, unquote } from "../sql/tokenizer.ts";
import { sqliteDialect } from "./dialect.ts";

/** Statistics can be gathered again, and sqld takes none. */
const LEFT_OUT =
  /^(PRAGMA\s+writable_schema\b|ANALYZE\b|(INSERT\s+INTO|DELETE\s+FROM)\s+"?sqlite_stat\d\b|CREATE TABLE IF NOT EXISTS "?sqlite_sequence\b)/i;
const SCHEMA_ROW = /^INSERT\s+INTO\s+"?sqlite_(schema|master)\b/i;
/** Known by the space before `VALUES`. sqld does not double the quotes within these strings. */
const SQLD_ROW = /^INSERT INTO sqlite_schema\(\S+\) VALUES\('table','(.*)','\1',0,'([^]*)'\)$/;
const COUNTERS = /^(INSERT\s+INTO|DELETE\s+FROM)\s+"?sqlite_sequence\b/i;
const SHADOW_SUFFIXES = "config content data docsize idx node parent rowid segdir segments stat"
  .split(" ");

export function restorer(restoring: Restoring): (sql: string) => Promise<void> {
  const { run, query } = restoring;
  return async (sql) => {
    if (LEFT_OUT.test(sql)) return;
    if (SCHEMA_ROW.test(sql)) return await createVirtualTable(restoring, sql);
    // The table outlives the last one that counted in it, and cannot be made by itself.
    if (
      COUNTERS.test(sql) &&
      (await query("SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_sequence'")).length === 0
    ) return;
    await run(/^INSERT\b/.test(sql) && /\binf\b|\bunistr\(/i.test(sql) ? respell(sql) : sql);
  };
}

/** The dump's own rows for the tables behind it come before or after, and replace its first ones. */
async function createVirtualTable({ run, query }: Restoring, insert: string): Promise<void> {
  const [, unescapedName, unescaped] = SQLD_ROW.exec(insert) ?? [];
  const values = /\)\s*(VALUES\s*\([^]*)/i.exec(insert)?.[1];
  const [[, name, , , definition] = []] = unescaped
    ? [[null, unescapedName, null, null, unescaped]]
    : values
    ? await query(respell(values))
    : [];
  if (!/^CREATE\s+VIRTUAL\s+TABLE\s/i.test(String(definition))) {
    throw new DatabaseError("SQLITE_AUTH", "only a virtual table may be written into the schema");
  }
  const names = SHADOW_SUFFIXES
    .filter((suffix) => suffix !== "content" || !/content\s*=/i.test(String(definition)))
    .map((suffix) => `${name}_${suffix}`);
  const shadows = async (): Promise<string[][]> =>
    await query(
      `SELECT name, sql FROM sqlite_schema WHERE name IN (${names.map(() => "?")})`,
      names,
    ) as string[][];
  const earlier = await shadows();
  for (const [at, [shadow]] of earlier.entries()) {
    await run(`CREATE TABLE _sys_aside_${at} AS SELECT * FROM ${quoteName(shadow)}`);
    await run(`DROP TABLE ${quoteName(shadow)}`);
  }
  await run(String(definition));
  const made = (await shadows()).map(([shadow]) => shadow);
  for (const shadow of made) await run(`DELETE FROM ${quoteName(shadow)}`);
  for (const [at, [shadow, sql]] of earlier.entries()) {
    if (!made.includes(shadow)) await run(sql);
    await run(`INSERT INTO ${quoteName(shadow)} SELECT * FROM _sys_aside_${at}`);
    await run(`DROP TABLE _sys_aside_${at}`);
  }
}

/** sqld writes infinity as `inf`, and shells from 3.50 on write `unistr('\u000a')`. */
function respell(insert: string): string {
  const token = new Tokenizer(insert, sqliteDialect.lexicon);
  const edits: Edit[] = [];
  while (token.next() && token.keyword !== "VALUES");
  while (token.next()) {
    const { start, keyword } = token;
    if (keyword === "INF") edits.push({ start, end: token.end, text: "1e999" });
    if (keyword !== "UNISTR" || !token.next() || !token.next() || token.type !== "string") continue;
    const text = unquote(token.text).replaceAll(
      /\\(?:\\|u([\da-f]{4}))/gi,
      (_, code) => code ? String.fromCharCode(parseInt(code, 16)) : "\\",
    );
    edits.push({ start, end: token.end, text: `(${quoteText(text)}` });
  }
  return applyEdits(insert, edits);
}
