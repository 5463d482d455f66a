// The table that a route names, and the columns that a request does.

import type { Context } from "hono";
import type { TableSchema } from "../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { queryOn } from "../../adapters/execute.ts";
import type { Session } from "../../adapters/session.ts";

export function tableInPath(c: Context): string {
  return c.req.param("switchyardTable")!;
}

export async function findTable(session: Session, name: string): Promise<TableSchema | null> {
  const { catalog } = session.database.engine;
  return name.includes("\0") ? null : await catalog.table(queryOn(session), name);
}

export async function requireTable(session: Session, name: string): Promise<TableSchema> {
  const table = await findTable(session, name);
  if (table) return table;
  throw new DatabaseError("TABLE_NOT_FOUND", `Table ${excerpt(name)} does not exist`);
}

/** Returns the name if the table has such a column. `source` says what named it. */
export function checkColumn(table: TableSchema, name: string, source: string): string {
  if (table.columns.some((column) => column.name === name)) return name;
  throw new DatabaseError(
    "REQUEST_INVALID",
    `${source} names ${excerpt(name)}, which is no column of ${excerpt(table.name)}`,
  );
}
