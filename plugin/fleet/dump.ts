import type { Context } from "hono";
import type { RowSink } from "../../adapters/contract.ts";
import type { Database } from "../../adapters/database.ts";
import { inContext } from "../../adapters/errors.ts";
import { execute, queryOn } from "../../adapters/execute.ts";
import type { TableRows } from "../../adapters/fleet/support.ts";
import { withoutIdleLimits } from "../../adapters/limits.ts";
import { Session } from "../../adapters/session.ts";
import { parseScriptStatement } from "../../adapters/sql/statement.ts";
import { Tokenizer } from "../../adapters/sql/tokenizer.ts";
import type { Gate } from "../access/gate.ts";
import { targetInPath } from "../access/target.ts";
import { downloadHeaders, streamFrom, type Write } from "./streamed_body.ts";

/** The first line goes on with the dialect. A restore insists on the last if it finds the first. */
export const FIRST_LINE = "-- Switchyard dump for ", LAST_LINE = "-- The dump is complete.";

const STATEMENT_LENGTH = 64 * 1024;

export async function dumpDatabase(gate: Gate, c: Context): Promise<Response> {
  const { database, pass } = await gate.database(c.req.raw, targetInPath(c));
  const session = dumpSession(database);
  const body = await streamFrom(c.req.raw, session, pass, (write) => writeDump(session, write));
  return new Response(body, {
    headers: downloadHeaders(`${database.id}.sql`, "text/plain; charset=utf-8"),
  });
}

/** For a reader too it is the writing login: MySQL shows triggers and routines to no other. */
export function dumpSession(database: Database): Session {
  const session = new Session(database, "rw");
  session.limits = withoutIdleLimits(session.limits);
  return session;
}

/** All from one snapshot. Nothing is written until the schema is known to be writable. */
export async function writeDump(session: Session, write: Write): Promise<void> {
  const { engine } = session.database;
  const { outline, beginSnapshot = [] } = await engine.fleet();
  for (const sql of [...beginSnapshot, "BEGIN TRANSACTION READONLY"]) await execute(session, sql);
  const parts = await outline(queryOn(session));
  let text = `${FIRST_LINE}${engine.idioms.family}\n`;
  for (const part of parts) {
    if (typeof part === "string") text += `${part}${endsInComment(session, part) ? "\n" : ""};\n`;
    else text = await writeRows(session, part, text, write);
  }
  await execute(session, "ROLLBACK");
  await write(`${text}${LAST_LINE}\n`, true);
}

function endsInComment({ database }: Session, sql: string): boolean {
  const token = new Tokenizer(`${sql};`, database.engine.dialect.lexicon);
  let end = 0;
  while (token.next()) end = token.end;
  return end <= sql.length;
}

/** `text` is yet to be written, and so is what it returns. */
async function writeRows(
  session: Session,
  { select, insert, literal }: TableRows,
  text: string,
  write: Write,
): Promise<string> {
  let length = 0;
  const sink: RowSink = {
    wantsRows: true,
    streams: true,
    isUnhurried: true,
    columns() {},
    rows(rows) {
      for (const row of rows) {
        const values = literal ? `\n(${row.map(literal)})` : "";
        text += (length === 0 ? insert : ",") + values;
        length += values.length;
        if (literal && length < STATEMENT_LENGTH) continue;
        [text, length] = [`${text};\n`, 0];
      }
      const waiting = write(text);
      text = "";
      return waiting;
    },
  };
  await session.run(parseScriptStatement(select, session.database.engine.dialect), [], sink)
    .catch((error) =>
      Promise.reject(inContext(`Reading the rows for ${insert.slice(0, 80)}`, error))
    );
  return length > 0 ? `${text};\n` : text;
}
