import type {
  Catalog,
  ForeignKeyInfo,
  IndexInfo,
  Query,
  Row,
  TableInfo,
  TableSchema,
} from "../contract.ts";
import { RECORDS } from "./records.ts";
import { readRoutines } from "./routines.ts";

// Partitions are left out: their rows show in their parent.
const TABLES = `SELECT c.relname, c.relkind, c.oid FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname::text = coalesce(?1::text, current_schema()) AND c.relkind IN ('r', 'p', 'f', 'v', 'm')
    AND NOT c.relispartition AND c.relname NOT LIKE '!_sys!_%' ESCAPE '!'`;

const COLUMNS = `SELECT a.attname, format_type(a.atttypid, a.atttypmod), a.attnotnull,
    CASE WHEN a.attgenerated = '' THEN pg_get_expr(d.adbin, d.adrelid) END, a.attgenerated <> '',
    a.attidentity <> '' OR pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%'
  FROM pg_catalog.pg_attribute a
  LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = ? AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

const INDEXES = `SELECT c.relname, i.indisunique, a.attname, i.indisprimary
  FROM pg_catalog.pg_index i
  JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
  CROSS JOIN unnest(i.indkey) WITH ORDINALITY k(number, place)
  LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number
  WHERE i.indrelid = ? AND k.place <= i.indnkeyatts ORDER BY c.relname, k.place`;

// A key to a partitioned table has a copy for each partition.
const FOREIGN_KEYS = `SELECT f.oid, t.relname, own.attname, other.attname, f.confupdtype,
    f.confdeltype, CASE WHEN t.relnamespace = f.connamespace THEN f.conname END
  FROM pg_catalog.pg_constraint f
  JOIN pg_catalog.pg_class t ON t.oid = f.confrelid
  CROSS JOIN unnest(f.conkey, f.confkey) WITH ORDINALITY k(source, target, place)
  JOIN pg_catalog.pg_attribute own ON own.attrelid = f.conrelid AND own.attnum = k.source
  JOIN pg_catalog.pg_attribute other ON other.attrelid = f.confrelid AND other.attnum = k.target
  WHERE f.conrelid = ? AND f.contype = 'f' AND f.conparentid = 0 ORDER BY f.oid, k.place`;

// Only a view's stored query says where its columns come from. Its own list of results is the last.
const ORIGINS = String.raw`SELECT own.attname, t.relname, source.attname
  FROM (
    SELECT DISTINCT ON (m[1]) r.ev_class, m FROM pg_catalog.pg_rewrite r,
      regexp_matches(r.ev_action::text,
        ':resno (\d+) :resname (?:\\.|\S)+ :ressortgroupref \d+ :resorigtbl (\d+) :resorigcol (\d+)', 'g')
      WITH ORDINALITY found(m, place)
    WHERE r.ev_class = ? AND r.ev_type = '1' ORDER BY m[1], place DESC) results
  JOIN pg_catalog.pg_class v ON v.oid = ev_class
  JOIN pg_catalog.pg_attribute own ON own.attrelid = v.oid AND own.attnum = m[1]::int
  JOIN pg_catalog.pg_class t ON t.oid = m[2]::oid AND t.relnamespace = v.relnamespace
  JOIN pg_catalog.pg_attribute source ON source.attrelid = t.oid AND source.attnum = m[3]::int`;

// An index of a tsvector column, or of to_tsvector('language', column).
const FULL_TEXT = String.raw`SELECT a.attname, m[1] FROM pg_catalog.pg_index i
  JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid
  LEFT JOIN regexp_match(pg_get_indexdef(i.indexrelid, 1, true),
    '^to_tsvector\(''(\w+)''::regconfig, (.*?)(?:::text)?\)$') m ON true
  WHERE i.indrelid = to_regclass(quote_ident(?)) AND (m[2] = quote_ident(a.attname)
    OR a.attnum = i.indkey[0] AND a.atttypid = 'tsvector'::regtype)`;

const ROOT_SCHEMA = `SELECT 1 FROM pg_catalog.pg_namespace
  WHERE nspname::text = ? AND nspname !~ '^(pg_|information_schema$|${RECORDS}$)'
    AND nspname::text NOT IN (SELECT id FROM ${RECORDS}.tenants)`;

const ACTIONS: Record<string, string> = {
  a: "NO ACTION",
  r: "RESTRICT",
  c: "CASCADE",
  n: "SET NULL",
  d: "SET DEFAULT",
};

/** Where a row lies, by the kind of table. It settles the order where there is no key. */
const ROW_ADDRESS: Record<string, string[] | undefined> = {
  r: ["ctid"],
  m: ["ctid"],
  p: ["tableoid", "ctid"],
};

export const postgresCatalog: Catalog = {
  async tables(query, schema) {
    return (await query(`${TABLES} ORDER BY c.relname`, [schema ?? null])).map(toTableInfo);
  },

  routines: readRoutines,

  async fullTextColumns(query, table) {
    return new Map(await query(FULL_TEXT, [table]) as [string, string | null][]);
  },

  async isRootSchema(query, schema) {
    return (await query(ROOT_SCHEMA, [schema])).length > 0;
  },

  /** The exact name comes first, and then the one that it would be without quotes. */
  async table(query, name, schema) {
    const [found] = await query(
      `${TABLES} AND c.relname::text IN (?2, lower(?2)) ORDER BY c.relname::text <> ?2 LIMIT 1`,
      [schema ?? null, name],
    );
    if (!found) return null;
    const [, kind, id] = found;
    const indexParts = await query(INDEXES, [id]);
    const primaryKey = indexParts.filter((part) => part[3]).map((part) => String(part[2]));
    const columnRows = await query(COLUMNS, [id]);
    const keyParts = byFirstColumn(await query(FOREIGN_KEYS, [id]));
    const namesWhere = (flag: number): string[] =>
      columnRows.filter((row) => row[flag]).map(([name]) => String(name));
    const isKeyGenerated = primaryKey.length === 1 && namesWhere(5).includes(primaryKey[0]);
    return {
      ...toTableInfo(found),
      columns: columnRows.map(([name, type, notNull, defaultSql]) => ({
        name: String(name),
        type: String(type),
        nullable: !notNull,
        pk: primaryKey.includes(String(name)),
        default: defaultSql as string | null,
      })),
      primaryKey,
      generatedKey: isKeyGenerated ? primaryKey[0] : null,
      computedColumns: namesWhere(4),
      rowOrder: primaryKey.length > 0 ? primaryKey : ROW_ADDRESS[String(kind)] ?? [],
      indexes: byFirstColumn(indexParts.filter((part) => !part[3])).map(toIndex),
      foreignKeys: keyParts.map(toForeignKey),
      foreignKeyNames: keyParts.map((parts) => parts[0][6] as string | null),
      origins: toTableInfo(found).type === "view" ? await readOrigins(query, id as bigint) : [],
    };
  },
};

function toTableInfo([name, kind]: Row): TableInfo {
  return { name: String(name), type: kind === "v" || kind === "m" ? "view" : "table" };
}

function toIndex(parts: Row[]): IndexInfo {
  const [name, isUnique] = parts[0];
  const columns = parts.map((part) => part[2] as string | null);
  return { name: String(name), unique: isUnique === 1n, columns };
}

async function readOrigins(query: Query, view: bigint): Promise<TableSchema["origins"]> {
  return (await query(ORIGINS, [view])).map(([name, table, column]) => ({
    name: String(name),
    table: String(table),
    column: String(column),
  }));
}

function toForeignKey(parts: Row[]): ForeignKeyInfo {
  return {
    columns: parts.map((part) => String(part[2])),
    referencedTable: String(parts[0][1]),
    referencedColumns: parts.map((part) => String(part[3])),
    onUpdate: ACTIONS[String(parts[0][4])],
    onDelete: ACTIONS[String(parts[0][5])],
  };
}

function byFirstColumn(rows: Row[]): Row[][] {
  return [...Map.groupBy(rows, ([first]) => first).values()];
}
