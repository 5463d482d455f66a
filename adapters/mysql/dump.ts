import { Buffer } from "node:buffer";
import type { Query } from "../contract.ts";
import type { DatabaseError } from "../errors.ts";
import { cannotWrite, inOrderOfNeed } from "../fleet/dump_order.ts";
import { type DumpPart, isOwnObject, type TableRows } from "../fleet/support.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import type { SqlValue } from "../values.ts";
import {
  namesIn,
  withLastingStrings,
  withoutDatabase,
  withoutDefiner,
  withStandardStrings,
} from "./definitions.ts";

/** Not strict: a table may hold what was stored under other rules, such as a zero date. */
const MODE = "ANSI_QUOTES,NO_BACKSLASH_ESCAPES,NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES";

const OBJECTS =
  `SELECT TABLE_NAME, TABLE_TYPE, '', 0 FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()
  UNION ALL SELECT ROUTINE_NAME, ROUTINE_TYPE, '', 0 FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE()
  UNION ALL SELECT EVENT_NAME, 'EVENT', '', 0 FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE()
  UNION ALL SELECT TRIGGER_NAME, 'TRIGGER', EVENT_OBJECT_TABLE, ACTION_ORDER
    FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE()`;

const COLUMNS =
  `SELECT COLUMN_NAME, CONVERT(DATA_TYPE USING utf8mb4) FROM information_schema.COLUMNS
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND EXTRA NOT REGEXP '(VIRTUAL|STORED) GENERATED'
  ORDER BY ORDINAL_POSITION`;

const WITH_QUESTION_MARKS =
  `SELECT COLUMN_NAME, COLUMN_TYPE LIKE '%?%' FROM information_schema.COLUMNS
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND DATA_TYPE IN ('char', 'varchar', 'enum', 'set')
    AND (COLUMN_TYPE LIKE '%?%' OR COLUMN_DEFAULT LIKE '%?%' AND COLUMN_DEFAULT NOT LIKE '%(%')`;

const KINDS = ["SEQUENCE", "TABLE", "FUNCTION", "PROCEDURE", "VIEW", "TRIGGER"] as const;

interface Definition {
  name: string;
  sql: string;
  /** For a program: the `sql_mode` that it was made under. */
  mode?: string;
}

type Definitions = Record<(typeof KINDS)[number], Definition[]> & { unwritable: Definition[] };

export async function outline(query: Query): Promise<DumpPart[]> {
  const all = await readDefinitions(query, true);
  if (all.unwritable.length > 0) throw cannotWrite(all.unwritable.map(({ sql }) => sql));
  const parts: DumpPart[] = [
    "SET NAMES utf8mb4",
    `SET sql_mode = '${MODE}', time_zone = '+00:00', foreign_key_checks = 0`,
  ];
  for (const { name, sql } of all.SEQUENCE) {
    const [[next]] = await query(`SELECT next_not_cached_value FROM ${quoteName(name)}`);
    parts.push(sql, `DO SETVAL(${quoteName(name)}, ${next}, 0)`);
  }
  for (const { name, sql } of all.TABLE) {
    parts.push(sql, ...await mendLostCharacters(query, name), await rowsOf(query, name));
  }
  const views = new Map(all.VIEW.map(({ name, sql }) => [name, sql]));
  return [
    ...parts,
    ...[...all.FUNCTION, ...all.PROCEDURE].flatMap(program),
    ...inOrderOfNeed(views, (name) => namesIn(views.get(name)!)),
    ...all.TRIGGER.flatMap(program),
    "SET foreign_key_checks = 1",
  ];
}

/** With `holdsTables`, reading each first keeps others from altering it until the transaction ends. */
export async function readDefinitions(query: Query, holdsTables = false): Promise<Definitions> {
  const [[database]] = await query("SELECT DATABASE()");
  const objects = (await query(OBJECTS)).filter(([name]) => !isOwnObject(name))
    .map(([name, type, , place]) => ({
      name: String(name),
      type: String(type),
      place: Number(place),
    }))
    .sort((a, b) => a.place - b.place || (a.name < b.name ? -1 : 1));
  const isAlsoTable = objects.some(({ name }) => name === database);
  const all = Object.fromEntries(
    [...KINDS, "unwritable"].map((kind) => [kind, []]),
  ) as unknown as Definitions;
  for (const { name, type } of objects) {
    const kind = KINDS.find((kind) => kind === type.replace("BASE ", ""));
    if (kind === "TABLE" && holdsTables) await query(`SELECT 1 FROM ${quoteName(name)} LIMIT 1`);
    const [row] = kind ? await query(`SHOW CREATE ${kind} ${quoteName(name)}`) : [];
    const isProgram = kind === "FUNCTION" || kind === "PROCEDURE" || kind === "TRIGGER";
    const text = row?.[isProgram ? 2 : 1];
    if (!kind || !text) {
      all.unwritable.push({ name, sql: `${type.toLowerCase()} ${quoteName(name)}` });
      continue;
    }
    // A program is kept as it was written. All else is printed with backslashes, in any mode.
    const mode = isProgram ? String(row[1]) : undefined;
    let sql = kind === "TABLE" && /\uFFFD|\?{4}/.test(String(text))
      ? await readBinaryDefinition(query, name)
      : withoutDefiner(withStandardStrings(String(text), mode ?? "ANSI_QUOTES"));
    if (kind === "TABLE") sql = withLastingStrings(sql);
    all[kind].push({ name, mode, sql: isAlsoTable ? sql : withoutDatabase(sql, String(database)) });
  }
  return all;
}

/**
 * MariaDB prints the default of a binary column as its bytes, which need not be UTF-8, and MySQL
 * prints an emoji in an expression as "????".
 */
async function readBinaryDefinition(query: Query, table: string): Promise<string> {
  await query("SET character_set_results = binary");
  const [[, bytes]] = await query(`SHOW CREATE TABLE ${quoteName(table)}`);
  await query("SET character_set_results = utf8mb4");
  const sql = withStandardStrings(
    Buffer.from(bytes as Uint8Array).toString("latin1"),
    "ANSI_QUOTES",
    "latin1",
  );
  return Buffer.from(sql, "latin1").toString();
}

/** In a default or a list of choices, the server prints "?" for an emoji. Only a row shows the truth. */
async function mendLostCharacters(query: Query, table: string): Promise<string[]> {
  const mends: string[] = [];
  for (const [name, isInChoices] of await query(WITH_QUESTION_MARKS, [table])) {
    const [column, from] = [quoteName(String(name)), quoteName(table)];
    const values = await query(
      isInChoices
        ? `SELECT DISTINCT ${column} FROM ${from}`
        : `SELECT DEFAULT(${column}) FROM ${from} LIMIT 1`,
    ).catch((error: DatabaseError) => {
      // DEFAULT() opens the table's sequences for writing.
      throw error.code === "SQLITE_READONLY"
        ? cannotWrite([`the default of ${from}.${column}`])
        : error;
    });
    const lost = values.flat().find((value) => /[\u{10000}-\u{10FFFF}]/u.test(String(value)));
    if (lost === undefined) continue;
    if (isInChoices) throw cannotWrite([`the choice ${literal(lost)} of ${from}.${column}`]);
    mends.push(`ALTER TABLE ${from} ALTER ${column} SET DEFAULT ${literal(lost)}`);
  }
  return mends;
}

function program({ sql, mode }: Definition): string[] {
  const modes = new Set([...mode!.split(",").filter(Boolean), "NO_BACKSLASH_ESCAPES"]);
  // With the semicolon that each part gets, the shell's delimiter is two of them.
  return [
    `SET sql_mode = '${[...modes].sort()}'`,
    "DELIMITER ;",
    `${sql}\n;`,
    "DELIMITER ",
    `SET sql_mode = '${MODE}'`,
  ];
}

async function rowsOf(query: Query, table: string): Promise<TableRows> {
  const columns = (await query(COLUMNS, [table])).map(([name, type]) => ({
    name: quoteName(String(name)),
    type,
  }));
  // A FLOAT's shortest digits can lie beyond its range, and BIT(64) is no signed integer.
  const exact = columns.map(({ name, type }) =>
    type === "float" ? `CAST(${name} AS DOUBLE)` : type === "bit" ? `CONCAT(${name})` : name
  );
  return {
    select: `SELECT ${exact.join(", ")} FROM ${quoteName(table)}`,
    insert: `INSERT INTO ${quoteName(table)} (${
      columns.map(({ name }) => name).join(", ")
    }) VALUES`,
    literal,
  };
}

function literal(value: SqlValue): string {
  if (value === null) return "NULL";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return value.toExponential();
  if (typeof value !== "string") return `X'${Buffer.from(value).toString("hex")}'`;
  // The shell refuses a NUL, and drops a carriage return before a line's end.
  return value.includes("\0") || value.includes("\r")
    ? `_utf8mb4 ${literal(Buffer.from(value))}`
    : quoteText(value);
}
