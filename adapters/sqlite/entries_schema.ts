/** The table of entries among the records, here and on libSQL. */
export const ENTRIES_SCHEMA = [
  `CREATE TABLE IF NOT EXISTS entries (
     owner TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (owner, name))`,
  "CREATE INDEX IF NOT EXISTS entries_by_name ON entries (name)",
];
