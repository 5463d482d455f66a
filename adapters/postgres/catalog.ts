import type { Catalog, ForeignKeyInfo, IndexInfo, Query, Row, TableInfo } from "../contract.ts";

// Partitions are left out: their rows show in their parent.
const TABLES = `SELECT c.relname, c.relkind, c.oid FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname = current_schema() AND c.relkind IN ('r', 'p', 'f', 'v', 'm')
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
    f.confdeltype
  FROM pg_catalog.pg_constraint f
  JOIN pg_catalog.pg_class t ON t.oid = f.confrelid
  CROSS JOIN unnest(f.conkey, f.confkey) WITH ORDINALITY k(source, target, place)
  JOIN pg_catalog.pg_attribute own ON own.attrelid = f.conrelid AND own.attnum = k.source
  JOIN pg_catalog.pg_attribute other ON other.attrelid = f.confrelid AND other.attnum = k.target
  WHERE f.conrelid = ? AND f.contype = 'f' AND f.conparentid = 0 ORDER BY f.oid, k.place`;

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
  async tables(query) {
    return (await query(`${TABLES} ORDER BY c.relname`)).map(toTableInfo);
  },

  /** The exact name comes first, and then the one that it would be without quotes. */
  async table(query, name) {
    const [found] = await query(
      `${TABLES} AND c.relname::text IN (?1, lower(?1)) ORDER BY c.relname::text <> ?1 LIMIT 1`,
      [name],
    );
    if (!found) return null;
    const [, kind, id] = found;
    const indexParts = await query(INDEXES, [id]);
    const primaryKey = indexParts.filter((part) => part[3]).map((part) => String(part[2]));
    const columnRows = await query(COLUMNS, [id]);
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
      foreignKeys: await readForeignKeys(query, id as bigint),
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

async function readForeignKeys(query: Query, table: bigint): Promise<ForeignKeyInfo[]> {
  return byFirstColumn(await query(FOREIGN_KEYS, [table])).map((parts) => ({
    columns: parts.map((part) => String(part[2])),
    referencedTable: String(parts[0][1]),
    referencedColumns: parts.map((part) => String(part[3])),
    onUpdate: ACTIONS[String(parts[0][4])],
    onDelete: ACTIONS[String(parts[0][5])],
  }));
}

function byFirstColumn(rows: Row[]): Row[][] {
  return [...Map.groupBy(rows, ([first]) => first).values()];
}
