import { quoteName } from "../sql/dialect.ts";
import type { DdlIdioms, IndexedColumn } from "../sql/idioms.ts";
import { withStandardStrings } from "./definitions.ts";

/** Each server runs the comment with its own name for a binary collation that pads nothing. */
const EXACT = "/*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */";

export const mysqlDdl: DdlIdioms = {
  exactType,
  now: (kind) => kind === "text" ? "(CURRENT_TIMESTAMP)" : "CURRENT_TIMESTAMP(6)",
  // In one statement, so that an index that fails leaves its columns as they were.
  createIndex(table, name, columns, isUnique) {
    const names = columns.map(({ name }) => quoteName(name));
    const changes = [
      ...columns.flatMap(makeIndexable),
      `ADD ${isUnique ? "UNIQUE " : ""}INDEX ${name} (${names})`,
    ];
    return `ALTER TABLE ${table} ${changes.join(", ")}`;
  },
  dropIndex: (table, name) => `DROP INDEX ${name} ON ${table}`,
  purge: (mode, tables) =>
    mode === "drop" ? [`DROP TABLE ${tables}`] : tables.map((table) => `DELETE FROM ${table}`),
};

function exactType(kind: "text" | "blob", isIndexed: boolean): string {
  if (kind === "blob") return isIndexed ? "VARBINARY(255)" : "LONGBLOB";
  return `${isIndexed ? "VARCHAR(255)" : "LONGTEXT"} ${EXACT}`;
}

function makeIndexable(column: IndexedColumn): string[] {
  const kind = /(text|blob)$/.exec(column.type)?.[1] as "text" | "blob" | undefined;
  if (!kind) return [];
  const fallback = column.default === null
    ? ""
    : ` DEFAULT (${withStandardStrings(column.default, "ANSI_QUOTES")})`;
  return [
    `MODIFY ${quoteName(column.name)} ${exactType(kind, true)}${
      column.nullable ? "" : " NOT NULL"
    }${fallback}`,
  ];
}
