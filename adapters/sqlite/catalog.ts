import type {
  Catalog,
  ColumnInfo,
  ForeignKeyInfo,
  IndexInfo,
  Query,
  Row,
  TableInfo,
} from "../contract.ts";
import { foreignKeyNamesIn } from "./key_names.ts";

// "shadow" tables, which hold a virtual table's data, are left out.
const TABLES = `SELECT name, type, wr FROM pragma_table_list
  WHERE schema = 'main' AND type IN ('table', 'view', 'virtual')
    AND name NOT LIKE 'sqlite!_%' ESCAPE '!' AND name NOT LIKE '!_sys!_%' ESCAPE '!'`;

const COLUMNS = `SELECT name, type, "notnull", pk, dflt_value, hidden FROM pragma_table_xinfo(?)
  WHERE hidden <> 1 ORDER BY cid`;

export const ROWID_NAMES = ["rowid", "_rowid_", "oid"];

export const sqliteCatalog: Catalog = {
  async tables(query) {
    return (await query(`${TABLES} ORDER BY name`)).map(toTableInfo);
  },

  /** Not of FTS3 and FTS4, where a query can name another column than the one that is matched. */
  async fullTextColumns(query, table) {
    const rows = await query(
      `SELECT c.name FROM sqlite_schema s, pragma_table_info(s.name) c
       WHERE s.name = ? AND s.sql LIKE 'CREATE VIRTUAL TABLE%USING fts5(%'`,
      [table],
    );
    return new Map(rows.map(([name]) => [String(name), null]));
  },

  async table(query, name) {
    const [found] = await query(`${TABLES} AND name = ? COLLATE NOCASE`, [name]);
    if (!found) return null;
    const table = toTableInfo(found);
    const columnRows = await query(COLUMNS, [table.name]);
    const columns = columnRows.map(toColumnInfo);
    const primaryKey = await readPrimaryKey(query, table.name);
    const hasRowid = table.type === "table" && found[2] === 0n;
    // A rowid table's key can hold NULLs, so only the rowid settles every tie.
    const rowid = ROWID_NAMES.find((alias) =>
      hasRowid && !columns.some((column) => column.name.toLowerCase() === alias)
    );
    const foreignKeys = await readForeignKeys(query, table.name);
    const [definition] = foreignKeys.length > 0
      ? await query("SELECT sql FROM sqlite_schema WHERE name = ?", [table.name])
      : [];
    const keyNames = foreignKeyNamesIn(String(definition?.[0] ?? ""));
    return {
      ...table,
      columns,
      primaryKey,
      generatedKey: hasRowid && primaryKey.length === 1 && !await hasKeyIndex(query, table.name)
        ? primaryKey[0]
        : null,
      computedColumns: columnRows.filter((row) => row[5] !== 0n).map(([name]) => String(name)),
      rowOrder: rowid ? [...primaryKey, rowid] : primaryKey,
      indexes: await readIndexes(query, table.name),
      foreignKeys,
      foreignKeyNames: foreignKeys.map(({ columns }) =>
        keyNames.get(columns.join().toLowerCase()) ?? ""
      ),
    };
  },
};

function toTableInfo([name, type]: Row): TableInfo {
  return { name: String(name), type: type === "view" ? "view" : "table" };
}

function toColumnInfo([name, type, notNull, pk, defaultSql]: Row): ColumnInfo {
  return {
    name: String(name),
    type: String(type),
    nullable: notNull === 0n && pk === 0n,
    pk: pk !== 0n,
    default: defaultSql === null ? null : String(defaultSql),
  };
}

/** A primary key has an index unless it is the rowid. */
async function hasKeyIndex(query: Query, table: string): Promise<boolean> {
  return (await query("SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'", [table])).length >
    0;
}

async function readPrimaryKey(query: Query, table: string): Promise<string[]> {
  const rows = await query("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", [table]);
  return rows.map(([name]) => String(name));
}

async function readIndexes(query: Query, table: string): Promise<IndexInfo[]> {
  const rows = await query(
    `SELECT i.name, i."unique", c.name FROM pragma_index_list(?) i, pragma_index_info(i.name) c
     WHERE i.origin <> 'pk' ORDER BY i.name, c.seqno`,
    [table],
  );
  return [...Map.groupBy(rows, ([name]) => String(name))].map(([name, parts]) => ({
    name,
    unique: parts[0][1] === 1n,
    columns: parts.map(([, , column]) => column === null ? null : String(column)),
  }));
}

async function readForeignKeys(query: Query, table: string): Promise<ForeignKeyInfo[]> {
  const rows = await query(
    `SELECT id, "table", "from", "to", on_update, on_delete FROM pragma_foreign_key_list(?)
     ORDER BY id DESC, seq`,
    [table],
  );
  const keys: ForeignKeyInfo[] = [];
  for (const parts of Map.groupBy(rows, ([id]) => id).values()) {
    const [, parent, , firstTarget, onUpdate, onDelete] = parts[0];
    keys.push({
      columns: parts.map(([, , from]) => String(from)),
      referencedTable: String(parent),
      // `REFERENCES parent` without columns means the parent's primary key.
      referencedColumns: firstTarget === null
        ? await readPrimaryKey(query, String(parent))
        : parts.map(([, , , to]) => String(to)),
      onUpdate: String(onUpdate),
      onDelete: String(onDelete),
    });
  }
  return keys;
}
