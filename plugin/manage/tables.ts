import type { Context } from "hono";
import type { TableSchema } from "../../adapters/contract.ts";
import { queryOn, withTransaction } from "../../adapters/execute.ts";
import { readAllTables } from "../../adapters/schema_cache.ts";
import type { Session } from "../../adapters/session.ts";
import type { Gate, Grant } from "../access/gate.ts";
import type { TableDetails } from "../client/types.ts";
import { json } from "../http/replies.ts";
import { grantForQuery, withRequestSession } from "../http/session.ts";
import { requireTable, tableInPath } from "../http/table.ts";
import { countRows, parsePage, readPage } from "./page.ts";
import { toJsonRows } from "../data/records.ts";

export async function listTables(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(c, await grantForQuery(gate, c), async (session) => {
    const { engine, type } = session.database;
    return { tables: await engine.catalog.tables(queryOn(session)), type };
  });
}

export async function getSchema(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(c, await grantForQuery(gate, c), async (session) => {
    const tables = await readAllTables(session.database, queryOn(session));
    return { tables: tables.map((table) => detailsOf(session, table)) };
  });
}

export async function getTableSchema(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(c, await grantForQuery(gate, c), async (session) => {
    const { name, columns, indexes, foreignKeys } = await requireTable(session, tableInPath(c));
    return { table: name, type: session.database.type, columns, indexes, foreignKeys };
  });
}

export async function getTableRows(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(c, await grantForQuery(gate, c), async (session) => {
    const page = parsePage(c.req.query());
    const table = await requireTable(session, tableInPath(c));
    const { rows } = toJsonRows(table.columns, await readPage(session, table, page));
    const total = await countRows(session, table, page);
    return { table: table.name, rows, total, limit: page.limit, offset: page.offset };
  });
}

export function detailsOf({ database }: Session, table: TableSchema): TableDetails {
  const { name, type, primaryKey, indexes, foreignKeys, generatedKey, computedColumns } = table;
  const columns = table.columns.map((column) => ({
    ...column,
    kind: database.engine.idioms.kindOf(column.type),
    isGeneratedKey: column.name === generatedKey,
    isComputed: computedColumns.includes(column.name),
  }));
  return { name, type, columns, primaryKey, indexes, foreignKeys };
}

export async function replyFromSnapshot(
  c: Context,
  grant: Grant,
  read: (session: Session) => Promise<unknown>,
): Promise<Response> {
  return json(
    await withRequestSession(
      c.req.raw,
      grant,
      (session) => withTransaction(session, "read", () => read(session)),
    ),
  );
}
