import type { Context } from "hono";
import type { RowSink, TableSchema } from "../../adapters/contract.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import { Session } from "../../adapters/session.ts";
import { compile } from "../../adapters/sql/compile.ts";
import { column, fromTable } from "../../adapters/sql/plan.ts";
import { parseStatement } from "../../adapters/sql/statement.ts";
import type { Gate } from "../access/gate.ts";
import { grantForQuery, withRequestSession } from "../http/session.ts";
import { requireTable, tableInPath } from "../http/table.ts";
import { FILE_WRITERS, type FileWriter } from "./export_formats.ts";
import { downloadHeaders, streamFrom, type Write } from "./streamed_body.ts";

export async function exportTable(gate: Gate, c: Context): Promise<Response> {
  const grant = await grantForQuery(gate, c);
  const format = c.req.query("format") ?? "csv";
  const makeWriter = FILE_WRITERS.get(format);
  if (!makeWriter) throw new DatabaseError("REQUEST_INVALID", "format must be csv, json or ndjson");
  const table = await withRequestSession(
    c.req.raw,
    grant,
    (session) => requireTable(session, tableInPath(c)),
  );
  const { idioms } = grant.database.engine;
  const writer = makeWriter(
    table.columns.map(({ name, type }) => ({ name, kind: idioms.kindOf(type) })),
  );
  const session = new Session(grant.database, grant.access);
  const body = await streamFrom(
    c.req.raw,
    session,
    grant.pass,
    (write) => writeTable(session, table, writer, write),
  );
  return new Response(body, {
    headers: downloadHeaders(`${table.name}.${format}`, writer.contentType),
  });
}

/** One statement, and so one snapshot. */
async function writeTable(
  session: Session,
  table: TableSchema,
  writer: FileWriter,
  write: Write,
): Promise<void> {
  const { idioms, dialect } = session.database.engine;
  const { sql } = compile({
    is: "select",
    from: fromTable(table.name),
    columns: table.columns.map(({ name }) => column(name)),
    order: table.primaryKey.map((name) => ({ by: column(name), descending: false })),
  }, idioms);
  let before = writer.opening;
  let hasRows = false;
  const sink: RowSink = {
    wantsRows: true,
    streams: true,
    isUnhurried: true,
    columns() {},
    rows(rows) {
      const text = before + rows.map(writer.row).join(writer.separator);
      [before, hasRows] = [writer.separator, true];
      return write(text);
    },
  };
  await session.run(parseStatement(sql, dialect, false), [], sink);
  write(hasRows ? writer.closing : writer.opening + writer.closing);
}
