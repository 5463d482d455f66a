import { DatabaseError, excerpt, inContext } from "../../adapters/errors.ts";
import type { StatementResult } from "../client/types.ts";
import { isNumeral } from "../data/json.ts";
import { toJsonRows } from "../data/records.ts";
import { type Command, UsageError } from "./command.ts";
import { readSql } from "./files.ts";
import { counted, type Output, table } from "./output.ts";

/** All that fit into the server's `responseBytes`. */
const ALL_ROWS = 2 ** 31 - 1;

export const query: Command = {
  takes: ["TENANT", "[SQL]"],
  help: "Runs statements, up to the first that fails",
  flags: { file: { value: "FILE", help: "Read them from there, not from standard input" } },
  async run({ client, type, args: [tenant, given], flags, output, signal }): Promise<void> {
    if (given !== undefined && flags.has("file")) throw new UsageError("Give SQL or --file");
    const sql = given ?? await readSql(flags.text("file"));
    const { results, failure, isRolledBack } = await client.runScript(sql, {
      type,
      tenant,
      maxRows: ALL_ROWS,
      signal,
    });
    for (const result of results) show(result, output);
    const undone = "The open transaction was rolled back";
    if (failure) {
      const place = `Statement ${results.length + 1}, ${excerpt(failure.sql)}`;
      throw inContext(isRolledBack ? `${undone}. ${place}` : place, failure.error);
    }
    if (isRolledBack) throw new DatabaseError("TRANSACTION_OPEN", `${undone}: it lacks a COMMIT`);
    if (results.length === 0) throw new DatabaseError("SQL_NO_STATEMENT", "There is no statement");
  },
};

function show(result: StatementResult, output: Output): void {
  const { rowCount, rowsAffected, duration } = result;
  const { columns, rows } = toJsonRows(result.columns.map((name) => ({ name })), result.rows);
  const text = columns.length === 0
    ? `${counted(rowsAffected, "row")} changed`
    : table(columns, rows.map((row) => columns.map((name) => cellText(row[name]))));
  output.result({ rows, rowCount, duration, columns, rowsAffected }, text);
}

function cellText(value: unknown): string {
  if (value === null) return "NULL";
  return isNumeral(value) ? String(Number(value.rawJSON)) : String(value);
}
