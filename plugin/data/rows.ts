import type { Insert, TableName } from "../../adapters/sql/plan.ts";
import type { SqlValue } from "../../adapters/values.ts";

/** One row's values, by column. */
export type Values = Map<string, SqlValue>;

/** The same for keys with the same values. */
export function idOf(key: SqlValue[]): string {
  return key.length === 1 ? String(key[0]) : JSON.stringify(key.map(String));
}

const VALUES_PER_STATEMENT = 1800;

/** Rows that follow each other with the same columns share a statement. */
export function insertsOf(name: TableName, rows: Values[]): Insert[] {
  const inserts: Insert[] = [];
  for (const row of rows) {
    const last = inserts.at(-1);
    const fits = last && row.size > 0 && last.columns.length === row.size &&
      last.columns.every((name) => row.has(name)) &&
      (last.rows.length + 1) * row.size <= VALUES_PER_STATEMENT;
    if (fits) last.rows.push(last.columns.map((name) => row.get(name)!));
    else {
      inserts.push({
        is: "insert",
        table: name,
        columns: [...row.keys()],
        rows: [[...row.values()]],
      });
    }
  }
  return inserts;
}
