// The actions that show, or clear, a database as a whole.

import type { Database } from "../../../adapters/database.ts";
import { DatabaseError } from "../../../adapters/errors.ts";
import { execute, queryOn, withSession } from "../../../adapters/execute.ts";
import { readAllTables } from "../../../adapters/schema_cache.ts";
import { Session } from "../../../adapters/session.ts";
import { quoteName } from "../../../adapters/sql/dialect.ts";
import type { ColumnKind } from "../../../adapters/sql/idioms.ts";
import { isSwitchedOn } from "../../options/actions.ts";
import type { Context, Planned } from "../context.ts";
import { Failure } from "../errors.ts";
import type { Payload } from "../payloads.ts";

const SCRIPT_TYPES: Partial<Record<ColumnKind, string>> = {
  integer: "number",
  float: "number",
  decimal: "number",
  boolean: "boolean",
  json: "unknown",
  any: "unknown",
};

export function planShowTables(_: unknown, context: Context): Planned {
  return { run: async () => ({ data: await context.listTables() }) };
}

export async function planDescribeTable(
  payload: Payload<"describeTable">,
  context: Context,
): Promise<Planned> {
  const { name, columns, indexes } = (await context.table(payload.table, { isFresh: true })).schema;
  // A default is the value of some rows.
  const shown = columns.map((column) =>
    context.caller.isMasked(column.name) ? { ...column, default: null, masked: true } : column
  );
  return { run: () => ({ data: { table: name, columns: shown, indexes } }) };
}

export function planExportSchema(_: unknown, { session, caller, idioms }: Context): Planned {
  async function run(): Promise<{ data: object }> {
    const tables = (await readAllTables(session.database, queryOn(session))).filter(({ name }) =>
      caller.mayUse(name)
    );
    const taken = new Set<string>();
    const interfaces = tables.map(({ name, columns }) => {
      let title = name.replaceAll(
        /(?:^|[^a-z\d]+)([a-z\d]?)/gi,
        (_, first: string) => first.toUpperCase(),
      ).replace(/^(?![a-z])/i, "T");
      while (taken.has(title)) title += "_";
      taken.add(title);
      const members = columns.map(({ name, type, nullable }) =>
        `  ${/^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name)}: ${
          SCRIPT_TYPES[idioms.kindOf(type)] ?? "string"
        }${nullable ? " | null" : ""};\n`
      );
      return `export interface ${title} {\n${members.join("")}}\n`;
    });
    return { data: { schema: interfaces.join("\n") } };
  }
  return { run };
}

export async function planPurgeAll(
  { confirm, mode, bindings }: Payload<"purgeAll">,
  context: Context,
): Promise<Planned> {
  if (!context.config.actions.enablePurge && !isSwitchedOn("ENABLE_PURGE_API")) {
    throw new Failure(
      "ERR_PURGE_API_DISABLED",
      "purgeAll needs actions.enablePurge, or ENABLE_PURGE_API=true",
    );
  }
  if (confirm !== true) {
    throw new Failure("ERR_PURGE_CONFIRM_REQUIRED", "confirm must be true", { field: "confirm" });
  }
  const { admission } = context;
  const databases = bindings
    ? await Promise.all(bindings.map(admission.binding))
    : [admission.database];
  if (mode === "drop" && databases.some(({ sharing }) => sharing)) {
    throw new DatabaseError(
      "SCHEMA_SHARED",
      "The tables of a shared schema cannot be purged, only emptied",
    );
  }
  async function run(): Promise<{ data: object }> {
    const purged = [];
    for (const database of databases) {
      purged.push({ binding: database.id, tables: await purge(context, database, mode) });
    }
    return { data: { mode, purged } };
  }
  return { run };
}

function purge(
  { caller, idioms }: Context,
  database: Database,
  mode: "drop" | "truncate",
): Promise<string[]> {
  const session = new Session(database, "rw");
  return withSession(session, async () => {
    await execute(session, "PRAGMA foreign_keys = OFF");
    await execute(session, "BEGIN IMMEDIATE");
    const all = (await database.engine.catalog.tables(queryOn(session))).filter(({ name }) =>
      caller.mayUse(name)
    );
    const namesOf = (kind: string): string[] =>
      all.filter(({ type }) => type === kind).map(({ name }) => name);
    const tables = namesOf("table");
    const statements = tables.length > 0 ? idioms.ddl.purge(mode, tables.map(quoteName)) : [];
    if (mode === "drop") {
      statements.push(...namesOf("view").map((view) => `DROP VIEW IF EXISTS ${quoteName(view)}`));
    }
    for (const sql of [...statements, "COMMIT"]) await execute(session, sql);
    return tables;
  });
}
