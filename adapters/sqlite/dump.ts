import { Buffer, isUtf8 } from "node:buffer";
import type { Query } from "../contract.ts";
import { type DumpPart, isOwnObject, type TableRows } from "../fleet/support.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import type { SqlValue } from "../values.ts";
import { ROWID_NAMES } from "./catalog.ts";

const OBJECTS = `SELECT s.name, s.tbl_name, s.sql, coalesce(t.type, s.type), t.wr
  FROM sqlite_schema s LEFT JOIN pragma_table_list t
    ON t.schema = 'main' AND t.name = s.name AND s.type = 'table'
  WHERE s.sql IS NOT NULL ORDER BY s.rowid`;

const TEXT_MARK = "t".charCodeAt(0);

interface SchemaObject {
  name: string;
  sql: string;
  /** As well as `sqlite_schema`'s: `virtual`, and `shadow` for one that holds a virtual one's data. */
  type: string;
  hasRowid: boolean;
}

/** A virtual table is made empty, and the tables behind it are then filled as they were. */
export async function outline(query: Query): Promise<DumpPart[]> {
  const objects = await readObjects(query);
  const ofType = (...types: string[]): SchemaObject[] =>
    objects.filter(({ type }) => types.includes(type));
  const [[letter]] = await query("SELECT hex('a')");
  // Newer shells lift their guard on shadow tables for a script that begins just so.
  const parts: DumpPart[] = ["PRAGMA foreign_keys=OFF", "BEGIN TRANSACTION"];
  // A full-text table looks at the table or view that it takes its content from.
  parts.push(...ofType("table", "view").map(({ sql }) => sql));
  const shadows = ofType("shadow");
  const isContent = ({ name }: SchemaObject): boolean =>
    ofType("virtual").some((table) =>
      name === `${table.name}_content` && /content\s*=/i.test(table.sql)
    );
  parts.push(...shadows.filter(isContent).map(({ sql }) => sql));
  parts.push(...ofType("virtual").map(({ sql }) => sql));
  for (const { name, sql } of shadows) {
    parts.push(sql.replace(/^CREATE TABLE (IF NOT EXISTS )?/i, "CREATE TABLE IF NOT EXISTS "));
    parts.push(`DELETE FROM ${quoteName(name)}`);
  }
  for (const table of ofType("table", "shadow")) {
    parts.push(await rowsOf(query, table, letter === "61"));
  }
  if (ofType("table").some(({ sql }) => /\bautoincrement\b/i.test(sql))) {
    parts.push(...await counters(query));
  }
  parts.push(...ofType("index", "trigger").map(({ sql }) => sql), "COMMIT");
  return parts;
}

async function readObjects(query: Query): Promise<SchemaObject[]> {
  const rows = await query(OBJECTS);
  // libSQL makes these again with the vector index that they belong to.
  const derived = new Set(["libsql_vector_meta_shadow"]);
  for (const [name, , sql, type] of rows) {
    if (type === "index" && /libsql_vector_idx/i.test(String(sql))) derived.add(`${name}_shadow`);
  }
  return rows
    .filter(([name, table]) =>
      !isOwnObject(name) && !isOwnObject(table) && !/^sqlite_/.test(String(name)) &&
      !derived.has(String(table))
    )
    .map(([name, , sql, type, withoutRowid]) => ({
      name: String(name),
      sql: String(sql),
      type: String(type),
      hasRowid: withoutRowid === 0n,
    }));
}

async function counters(query: Query): Promise<string[]> {
  if ((await query("SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_sequence'")).length === 0) {
    return [];
  }
  const rows = await query("SELECT name, seq FROM sqlite_sequence");
  return [
    "DELETE FROM sqlite_sequence",
    ...rows.map((row) => `INSERT INTO sqlite_sequence VALUES (${row.map(literal)})`),
  ];
}

async function rowsOf(
  query: Query,
  { name, hasRowid }: SchemaObject,
  isInUtf8: boolean,
): Promise<TableRows> {
  const all = await query("SELECT name, hidden, pk FROM pragma_table_xinfo(?) ORDER BY cid", [
    name,
  ]);
  const keyIndexes = await query("SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'", [name]);
  const keyIsRowid = all.some(([, , pk]) => pk !== 0n) && keyIndexes.length === 0;
  const columns = all.filter(([, hidden]) => hidden === 0n).map(([name]) =>
    quoteName(String(name))
  );
  // A full-text index or an application may refer to rows by it.
  const rowid = ROWID_NAMES.find((alias) =>
    all.every(([name]) => String(name).toLowerCase() !== alias)
  );
  if (hasRowid && !keyIsRowid && rowid) columns.unshift(rowid);
  // Text comes as its bytes, which need not be valid UTF-8. A last byte tells it from a blob.
  const exact = (column: string): string =>
    `CASE typeof(${column}) WHEN 'text' THEN CAST(${column} || 't' AS BLOB)
      WHEN 'blob' THEN CAST(${column} || 'b' AS BLOB) ELSE ${column} END`;
  return {
    select: `SELECT ${isInUtf8 ? columns.map(exact) : columns} FROM ${quoteName(name)}`,
    insert: `INSERT INTO ${quoteName(name)} (${columns.join(", ")}) VALUES`,
    literal: isInUtf8 ? markedLiteral : literal,
  };
}

function markedLiteral(value: SqlValue): string {
  if (!(value instanceof Uint8Array)) return literal(value);
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.length - 1);
  if (value.at(-1) !== TEXT_MARK) return literal(bytes);
  return isUtf8(bytes) ? literal(bytes.toString()) : `CAST(${literal(bytes)} AS TEXT)`;
}

function literal(value: SqlValue): string {
  if (value === null) return "NULL";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return floatLiteral(value);
  if (typeof value !== "string") return `X'${Buffer.from(value).toString("hex")}'`;
  // A shell stops at a NUL, and drops a carriage return before a line's end.
  if (!value.includes("\0") && !value.includes("\r")) return quoteText(value);
  return `CAST(${literal(Buffer.from(value))} AS TEXT)`;
}

const STEP = 2 ** 62;

/** SQLite can misread the shortest digits by one bit, and any digits far from 1. */
function floatLiteral(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "1e999" : "-1e999";
  if (Number.isSafeInteger(value)) return `${Object.is(value, -0) ? "-0" : value}.0`;
  let [rest, scaling] = [value, ""];
  for (; Math.abs(rest) > STEP; rest /= STEP) scaling += ` * ${BigInt(STEP)}`;
  for (; Math.abs(rest) < 1 / STEP; rest *= STEP) scaling += ` / ${BigInt(STEP)}`;
  const digits = rest.toExponential(17).replace(/\.?0*e/, "e");
  return (/e-?\+?\d$/.test(digits) ? rest.toPrecision(18).replace(/(\.\d+?)0+$/, "$1") : digits) +
    scaling;
}
