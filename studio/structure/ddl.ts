// Changes of schema, in the SQL that all four engines share. Only the types are an engine's own.

export interface ColumnDraft {
  name: string;
  /** SQL, as is `defaultSql`. */
  type: string;
  isRequired: boolean;
  isKey: boolean;
  defaultSql: string;
  references: { table: string; column: string } | null;
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A generated key's type says so itself. */
export function isOwnKey({ type }: ColumnDraft): boolean {
  return /primary\s+key/i.test(type);
}

function definition(column: ColumnDraft): string {
  const { name, type, isRequired, isKey, defaultSql } = column;
  const parts = [quote(name.trim()), type.trim()];
  if (isOwnKey(column)) return parts.join(" ");
  if (isRequired || isKey) parts.push("NOT NULL");
  if (defaultSql.trim()) parts.push(`DEFAULT ${defaultSql.trim()}`);
  return parts.join(" ");
}

export function createTable(name: string, columns: ColumnDraft[]): string {
  const lines = columns.map(definition);
  const key = columns.filter((column) => column.isKey && !isOwnKey(column));
  if (key.length > 0) {
    lines.push(`PRIMARY KEY (${key.map(({ name }) => quote(name.trim())).join(", ")})`);
  }
  // MySQL ignores a REFERENCES that stands with its column.
  for (const { name, references } of columns) {
    if (!references) continue;
    const { table, column } = references;
    lines.push(`FOREIGN KEY (${quote(name.trim())}) REFERENCES ${quote(table)} (${quote(column)})`);
  }
  return `CREATE TABLE ${quote(name)} (\n  ${lines.join(",\n  ")}\n)`;
}

export function addColumn(table: string, column: ColumnDraft): string {
  return `ALTER TABLE ${quote(table)} ADD COLUMN ${definition(column)}`;
}

export function renameColumn(table: string, from: string, to: string): string {
  return `ALTER TABLE ${quote(table)} RENAME COLUMN ${quote(from)} TO ${quote(to)}`;
}

export function dropColumn(table: string, column: string): string {
  return `ALTER TABLE ${quote(table)} DROP COLUMN ${quote(column)}`;
}

export function createIndex(
  table: string,
  name: string,
  columns: string[],
  isUnique: boolean,
): string {
  return `CREATE ${isUnique ? "UNIQUE " : ""}INDEX ${quote(name)} ON ${quote(table)} (${
    columns.map(quote).join(", ")
  })`;
}
