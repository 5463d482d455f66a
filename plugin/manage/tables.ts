import type { Context } from "hono";
import type { TableSchema } from "../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { execute, queryOn, withTransaction } from "../../adapters/execute.ts";
import type { Session } from "../../adapters/session.ts";
import type { Gate } from "../access/gate.ts";
import { json } from "../http/replies.ts";
import { compilePage, parsePage } from "./page.ts";
import { toJsonRows } from "./records.ts";
import { withRequestSession } from "./session.ts";

export function listTables(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(gate, c, async (session) => {
    const { engine, type } = session.database;
    return { tables: await engine.catalog.tables(queryOn(session)), type };
  });
}

export function getTableSchema(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(gate, c, async (session) => {
    const { name, columns, indexes, foreignKeys } = await findTable(session, c);
    return { table: name, type: session.database.type, columns, indexes, foreignKeys };
  });
}

export function getTableRows(gate: Gate, c: Context): Promise<Response> {
  return replyFromSnapshot(gate, c, async (session) => {
    const page = parsePage(c.req.query());
    const table = await findTable(session, c);
    const { select, count, args } = compilePage(page, table, session.database.engine.dialect);
    const { rows } = toJsonRows(await execute(session, select, { positional: args, named: [] }));
    const [[total]] = await queryOn(session)(count, args);
    return {
      table: table.name,
      rows,
      total: Number(total),
      limit: page.limit,
      offset: page.offset,
    };
  });
}

async function replyFromSnapshot(
  gate: Gate,
  c: Context,
  read: (session: Session) => Promise<unknown>,
): Promise<Response> {
  const request = c.req.raw;
  const { type, tenant } = c.req.query();
  const grant = await gate.database(request, { type, tenant });
  return json(
    await withRequestSession(
      request,
      grant,
      (session) => withTransaction(session, "read", () => read(session)),
    ),
  );
}

async function findTable(session: Session, c: Context): Promise<TableSchema> {
  const name = c.req.param("switchyardTable")!;
  const { catalog } = session.database.engine;
  const table = name.includes("\0") ? null : await catalog.table(queryOn(session), name);
  if (table) return table;
  throw new DatabaseError("TABLE_NOT_FOUND", `Table ${excerpt(name)} does not exist`);
}
