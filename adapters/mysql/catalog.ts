import { Buffer } from "node:buffer";
import type { Catalog, ColumnInfo, IndexInfo, Query, Row, TableInfo } from "../contract.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import { foreignKeysIn } from "./foreign_keys.ts";
import { backquote } from "./literals.ts";
import { readRoutines } from "./routines.ts";

const OF_TABLE = "TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ?";

const COLUMNS = `SELECT COLUMN_NAME, CONVERT(COLUMN_TYPE USING utf8mb4), IS_NULLABLE,
    CONVERT(COLUMN_DEFAULT USING utf8mb4), EXTRA, NUMERIC_PRECISION
  FROM information_schema.COLUMNS WHERE ${OF_TABLE} ORDER BY ORDINAL_POSITION`;

export const mysqlCatalog: Catalog = {
  tables: readTables,
  routines: readRoutines,

  async fullTextColumns(query, table) {
    const rows = await query(
      `SELECT max(COLUMN_NAME) FROM information_schema.STATISTICS
       WHERE ${OF_TABLE} AND INDEX_TYPE = 'FULLTEXT' GROUP BY INDEX_NAME HAVING count(*) = 1`,
      [table],
    );
    return new Map(rows.map(([name]) => [String(name), null]));
  },

  async table(query, name) {
    // Not a WHERE: information_schema ignores case at times, and fails on characters beyond its set.
    const table = (await readTables(query)).find((table) => table.name === name);
    if (!table) return null;
    const [[version]] = await query("SELECT VERSION()");
    const isMariaDb = String(version).includes("MariaDB");
    const indexes = await readIndexes(query, name);
    const primaryKey = indexes.find(isPrimary)?.columns.map(String) ?? [];
    // MariaDB hides a table's constraints in information_schema from a login that may only read.
    const [[, definition]] = table.type === "table"
      ? await query(`SHOW CREATE TABLE ${backquote(name)}`)
      : [[name, ""]];
    const columnRows = await query(COLUMNS, [name]);
    const columns = columnRows.map(([name, type, nullable, ...aboutDefault]): ColumnInfo => ({
      name: String(name),
      type: isJson(String(name), String(definition)) ? "json" : String(type),
      nullable: nullable === "YES",
      pk: primaryKey.includes(String(name)),
      default: defaultSql(aboutDefault, isMariaDb),
    }));
    const namesWhere = (extra: RegExp): string[] =>
      columnRows.filter((row) => extra.test(String(row[4]))).map(([name]) => String(name));
    const isKeyGenerated = primaryKey.length === 1 &&
      namesWhere(/auto_increment/)[0] === primaryKey[0];
    const isNeverNull = (name: string | null): boolean =>
      columns.some((column) => column.name === name && !column.nullable);
    const uniqueKey = indexes.find((index) => index.unique && index.columns.every(isNeverNull));
    const keys = foreignKeysIn(String(definition), isMariaDb ? "RESTRICT" : "NO ACTION");
    return {
      ...table,
      columns,
      primaryKey,
      generatedKey: isKeyGenerated ? primaryKey[0] : null,
      computedColumns: namesWhere(/(VIRTUAL|STORED) GENERATED/),
      rowOrder: primaryKey.length > 0 ? primaryKey : uniqueKey?.columns.map(String) ?? [],
      indexes: indexes.filter((index) => !isPrimary(index)),
      foreignKeys: keys.map(({ key }) => key),
      foreignKeyNames: keys.map(({ name }) => name),
    };
  },
};

async function readTables(query: Query): Promise<TableInfo[]> {
  const rows = await query(
    `SELECT TABLE_NAME, TABLE_TYPE FROM information_schema.TABLES
     WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW')
     ORDER BY CAST(TABLE_NAME AS BINARY)`,
  );
  return rows
    .map(([name, type]): TableInfo => ({
      name: String(name),
      type: type === "VIEW" ? "view" : "table",
    }))
    .filter(({ name }) => !name.startsWith("_sys_"));
}

/** MariaDB's JSON is a LONGTEXT with this check. */
function isJson(column: string, definition: string): boolean {
  return definition.includes(` CHECK (json_valid(${quoteName(column)}))`);
}

/** MariaDB gives a default as SQL. MySQL gives a constant bare, and marks an expression. */
function defaultSql([value, extra, precision]: Row, isMariaDb: boolean): string | null {
  if (value === null || (isMariaDb && value === "NULL")) return null;
  if (!isMariaDb && String(extra).includes("DEFAULT_GENERATED")) {
    // It comes escaped once more, with each byte as a character.
    return Buffer.from(String(value).replaceAll(/\\([\\'])/g, "$1"), "latin1").toString();
  }
  return isMariaDb || precision !== null ? String(value) : quoteText(String(value));
}

async function readIndexes(query: Query, table: string): Promise<IndexInfo[]> {
  const rows = await query(
    `SELECT INDEX_NAME, NON_UNIQUE, COLUMN_NAME FROM information_schema.STATISTICS
     WHERE ${OF_TABLE} ORDER BY CAST(INDEX_NAME AS BINARY), SEQ_IN_INDEX`,
    [table],
  );
  return [...Map.groupBy(rows, ([name]) => String(name))].map(([name, parts]) => ({
    name,
    unique: Number(parts[0][1]) === 0,
    columns: parts.map((part) => part[2] as string | null),
  }));
}

function isPrimary({ name }: IndexInfo): boolean {
  return name === "PRIMARY";
}
