import type { Query, Row } from "../../contract.ts";
import { DatabaseError } from "../../errors.ts";
import { cannotWrite, inOrderOfNeed } from "../../fleet/dump_order.ts";
import type { DumpPart, TableRows } from "../../fleet/support.ts";
import { quoteText } from "../../sql/dialect.ts";
import type { SqlValue } from "../../values.ts";
import {
  AFTER_ROWS,
  BEFORE_ROWS,
  COMMENTS,
  COMMON,
  DEPENDENCIES,
  UNWRITABLE,
} from "./definitions.ts";

const SETTINGS = [
  "SET client_encoding = 'UTF8'",
  "SET standard_conforming_strings = on",
  "SET check_function_bodies = off",
  "SET xmloption = content",
];

const TABLES = `SELECT name, relfilenode, oid, (SELECT json_agg(name ORDER BY attnum) FROM columns
    WHERE attrelid = r.oid AND attgenerated = '')
  FROM relations r WHERE relkind = 'r' ORDER BY oid`;

export async function outline(query: Query): Promise<DumpPart[]> {
  const ask = (sql: string): Promise<Row[]> => query(`${COMMON} ${sql}`);
  // A policy that hid rows would make a dump that only looks whole.
  await query("SET LOCAL row_security = off");
  // Planning these queries in machine code would take longer than running them.
  await query("SET LOCAL jit = off");
  const tables = await ask(TABLES);
  await holdStill(query, tables);
  const unwritable = await ask(UNWRITABLE);
  if (unwritable.length > 0) throw cannotWrite(unwritable.map(String));

  const parts = new Map<string, DumpPart>();
  const addAll = async (queries: string[]): Promise<void> => {
    for (const sql of queries) {
      for (const [catalog, id, text] of await ask(`${sql} ORDER BY 2, 3`)) {
        parts.set(catalog ? `${catalog} ${id}` : `${parts.size}`, String(text));
      }
    }
  };
  await addAll(BEFORE_ROWS);
  for (const table of tables) parts.set(`${parts.size}`, rowsOf(table));
  for (const [name] of await ask("SELECT name FROM sequences ORDER BY oid")) {
    const [[value, isCalled]] = await query(`SELECT last_value, is_called FROM ${name}`);
    parts.set(
      `${parts.size}`,
      `SELECT pg_catalog.setval(${quoteText(`${name}`)}, ${value}, ${!!isCalled})`,
    );
  }
  await addAll([...AFTER_ROWS, COMMENTS]);
  const needs = Map.groupBy(await ask(DEPENDENCIES), ([catalog, id]) => `${catalog} ${id}`);
  const ordered = inOrderOfNeed(
    parts,
    (key) => needs.get(key)?.map(([, , catalog, id]) => `${catalog} ${id}`) ?? [],
  );
  return [...SETTINGS, "BEGIN", ...ordered, "COMMIT"];
}

/** A table that is emptied or rewritten after the snapshot would seem to it to have no rows. */
async function holdStill(query: Query, tables: Row[]): Promise<void> {
  if (tables.length === 0) return;
  await query(`LOCK ${tables.map(([name]) => name)} IN ACCESS SHARE MODE`);
  const files = await query(
    "SELECT pg_relation_filenode(id) FROM unnest(?::oid[]) WITH ORDINALITY t(id, place) ORDER BY place",
    [`{${tables.map(([, , id]) => id)}}`],
  );
  const changed = tables.find(([, file], at) => file !== files[at][0]);
  if (!changed) return;
  throw new DatabaseError(
    "SQLITE_BUSY",
    `The table ${changed[0]} was rewritten as the dump began: try again`,
  );
}

function rowsOf([name, , , list]: Row): TableRows {
  const columns: string[] = JSON.parse(String(list)) ?? [];
  // %L prints a value as its type's own text, which no cast of the tenant's can change.
  const select = `SELECT ${
    columns.map((column) => `format('%L', ${column})`).join(", ") || 1
  } FROM ONLY ${name}`;
  if (columns.length === 0) {
    return { select, insert: `INSERT INTO ${name} DEFAULT VALUES`, literal: null };
  }
  return {
    select,
    insert: `INSERT INTO ${name} (${columns.join(", ")}) OVERRIDING SYSTEM VALUE VALUES`,
    literal,
  };
}

/** A carriage return is spelt out, so that no change of line ends can touch it. */
function literal(value: SqlValue): string {
  const quoted = value as string;
  if (!quoted.includes("\r")) return quoted;
  return `${quoted.startsWith("E") ? "" : "E"}${quoted.replaceAll("\r", "\\r")}`;
}
