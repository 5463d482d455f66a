// The actions that change the schema.

import { randomBytes } from "node:crypto";
import type { TableSchema } from "../../../adapters/contract.ts";
import { excerpt } from "../../../adapters/errors.ts";
import { execute } from "../../../adapters/execute.ts";
import { asJob } from "../../../adapters/shared_schema.ts";
import { quoteName } from "../../../adapters/sql/dialect.ts";
import type { IndexedColumn } from "../../../adapters/sql/idioms.ts";
import { allOf } from "../../../adapters/sql/plan.ts";
import { parseScriptStatement } from "../../../adapters/sql/statement.ts";
import { canRollBackDdl } from "../call.ts";
import type { Context, Planned } from "../context.ts";
import { Failure, invalid } from "../errors.ts";
import type { Payload } from "../payloads.ts";
import { type ColumnSpec, defineColumn, parseColumnSpec } from "./column_spec.ts";
import type { Table } from "./table.ts";

const MAX_NAME_LENGTH = 63;
const PLAIN: ColumnSpec = { kind: "timestamp", isRequired: false, isUnique: false, default: null };
const SYSTEM_COLUMNS = new Map<string, ColumnSpec>([
  ["id", { ...PLAIN, kind: "text", isRequired: true }],
  ["created_at", { ...PLAIN, default: { is: "now" } }],
  ["updated_at", { ...PLAIN, default: { is: "now" } }],
  ["deleted_at", PLAIN],
]);

/** `undo` takes back the first statement, where DDL cannot be rolled back and a later one fails. */
function planned(context: Context, data: object, statements: string[], undo?: string): Planned {
  const { session, runner } = context;
  const { dialect, capabilities } = session.database.engine;
  async function run(): Promise<{ data: object }> {
    runner.statementCount += statements.length;
    const steps = statements.map((sql) => ({
      statement: parseScriptStatement(sql, dialect),
      args: [],
    }));
    if (await asJob(session, () => steps)) return { data };
    for (const [at, sql] of statements.entries()) {
      await execute(session, sql).catch(async (error) => {
        if (undo && at > 0 && !capabilities.transactionalDdl) await execute(session, undo);
        throw error;
      });
    }
    return { data };
  }
  return { statement: statements.join(";\n"), commitsItself: !canRollBackDdl(context), run };
}

function checkNewName(name: string, field: string): string {
  if (/^[a-z_]\w*$/i.test(name) && name.length <= MAX_NAME_LENGTH) return name;
  throw invalid(
    field,
    `must be letters, digits and "_", not start with a digit, and have ${MAX_NAME_LENGTH} at most with any prefix`,
  );
}

/** Some engines take names that differ in case alone for one, so none may. */
function checkUnused(name: string, taken: Iterable<string>, field: string): void {
  if (![...taken].some((other) => other.toLowerCase() === name.toLowerCase())) return;
  throw new Failure("ERR_DUPLICATE_ENTRY", `The name ${excerpt(name)} is in use`, { field });
}

/** With random digits, since a renamed table's indexes keep their names. */
function newIndexName(table: string, columns: string[]): string {
  return `${[table, ...columns].join("_").replaceAll(/\W/g, "_").slice(0, MAX_NAME_LENGTH - 9)}_${
    randomBytes(4).toString("hex")
  }`;
}

/** For columns that are made with a type that can have one. */
function indexNew({ idioms }: Context, table: string, names: string[], isUnique: boolean): string {
  const columns = names.map((name): IndexedColumn => ({
    name,
    type: "",
    nullable: true,
    default: null,
  }));
  return idioms.ddl.createIndex(
    quoteName(table),
    quoteName(newIndexName(table, names)),
    columns,
    isUnique,
  );
}

async function realTable(context: Context, name: string): Promise<Table> {
  const table = await context.table(name, { isFresh: true });
  if (table.schema.type === "table") return table;
  throw invalid("table", "is a view");
}

export async function planCreateTable(
  payload: Payload<"createTable">,
  context: Context,
): Promise<Planned> {
  const table = checkNewName(context.caller.tableName(payload.table), "table");
  const specs = new Map(SYSTEM_COLUMNS);
  for (const [name, text] of Object.entries(payload.columns)) {
    const field = `columns.${name.slice(0, 256)}`;
    if (SYSTEM_COLUMNS.has(name.toLowerCase())) {
      throw invalid(field, "is a column that every table has already");
    }
    checkUnused(checkNewName(name, field), specs.keys(), field);
    specs.set(name, parseColumnSpec(field, text));
  }
  const indexes = payload.indexes.map((names) => [names].flat());
  const unknown = indexes.flat().find((name) => !specs.has(name));
  if (unknown) {
    throw new Failure(
      "ERR_COLUMN_MISSING",
      `indexes names ${excerpt(unknown)}, which is no column`,
      { field: unknown },
    );
  }
  const existing = await context.findTable(table);
  if (
    existing &&
    specs.keys().every((name) => existing.columns.some((column) => column.name === name))
  ) {
    return planned(context, { table, created: false }, []);
  }
  checkUnused(table, (await context.listTables()).map(({ name }) => name), "table");
  const unique = [...specs].filter(([, { isUnique }]) => isUnique).map(([name]) => name);
  const indexed = new Set(["id", ...unique, ...indexes.flat()]);
  const columns = [...specs].map(([name, spec]) =>
    defineColumn(name, spec, indexed.has(name), context.idioms)
  );
  return planned(context, { table, created: true }, [
    `CREATE TABLE ${quoteName(table)} (${columns.join(", ")}, PRIMARY KEY ("id"))`,
    ...unique.map((name) => indexNew(context, table, [name], true)),
    ...indexes.map((names) => indexNew(context, table, names, false)),
  ], `DROP TABLE ${quoteName(table)}`);
}

export async function planDropTable(payload: Payload<"table">, context: Context): Promise<Planned> {
  const { name } = await realTable(context, payload.table);
  return planned(context, { table: name }, [`DROP TABLE ${quoteName(name)}`]);
}

export async function planTruncateTable(
  payload: Payload<"table">,
  context: Context,
): Promise<Planned> {
  const { name } = await realTable(context, payload.table);
  const statement = { is: "delete", table: { name }, where: allOf([]) } as const;
  return {
    statement,
    async run() {
      const changes = (await context.runner.run(statement)).affectedRows;
      return { data: { table: name, changes }, dbRows: changes };
    },
  };
}

export async function planAlterTable(
  payload: Payload<"alterTable">,
  context: Context,
): Promise<Planned> {
  const { renameTo, addColumn, renameColumn, dropColumn } = payload;
  if ([renameTo, addColumn, renameColumn, dropColumn].filter(Boolean).length !== 1) {
    throw invalid(
      "payload",
      "must have exactly one of renameTo, addColumn, renameColumn and dropColumn",
    );
  }
  const table = await realTable(context, payload.table);
  const { name, schema } = table;
  const alter = `ALTER TABLE ${quoteName(name)}`;
  const newColumn = (column: string, field: string): string => {
    checkUnused(checkNewName(column, field), schema.columns.map(({ name }) => name), field);
    return quoteName(column);
  };
  if (renameTo) {
    const newName = checkNewName(context.caller.tableName(renameTo, "renameTo"), "renameTo");
    checkUnused(newName, (await context.listTables()).map(({ name }) => name), "renameTo");
    return planned(context, { table: newName }, [`${alter} RENAME TO ${quoteName(newName)}`]);
  }
  if (addColumn) {
    const spec = parseColumnSpec("addColumn.type", addColumn.type);
    if (spec.isRequired && !spec.default) {
      throw invalid("addColumn.type", "needs a DEFAULT, to be NOT NULL in the rows that exist");
    }
    const undo = `${alter} DROP COLUMN ${newColumn(addColumn.name, "addColumn.name")}`;
    const add = `${alter} ADD COLUMN ${
      defineColumn(addColumn.name, spec, spec.isUnique, context.idioms)
    }`;
    return planned(context, { table: name }, [
      add,
      ...spec.isUnique ? [indexNew(context, name, [addColumn.name], true)] : [],
    ], undo);
  }
  const old = renameColumn?.oldName ?? dropColumn!;
  // Under another name a masked column could be read.
  const { pk } = renameColumn ? table.readableColumn(old) : table.column(old);
  if (pk || SYSTEM_COLUMNS.has(old)) {
    throw invalid(old, "is a column that the table cannot do without");
  }
  if (renameColumn) {
    const rename = `${alter} RENAME COLUMN ${quoteName(old)} TO ${
      newColumn(renameColumn.newName, "renameColumn.newName")
    }`;
    return planned(context, { table: name }, [rename]);
  }
  const indexes = schema.indexes.filter(({ columns }) => columns.includes(old));
  return planned(context, { table: name }, [
    ...indexes.map((index) => context.idioms.ddl.dropIndex(quoteName(name), quoteName(index.name))),
    `${alter} DROP COLUMN ${quoteName(old)}`,
  ]);
}

export async function planCreateIndex(
  payload: Payload<"createIndex">,
  context: Context,
): Promise<Planned> {
  const table = await realTable(context, payload.table);
  const { unique = false, indexName: given } = payload;
  // Whether a unique one can be made would tell of the values.
  const columns = payload.columns.map((name) =>
    unique ? table.readableColumn(name) : table.column(name)
  );
  const named = given && checkNewName(context.caller.wholeName(given, "indexName"), "indexName");
  const same = table.schema.indexes.find((index) =>
    index.unique === unique && index.columns.join("\0") === payload.columns.join("\0") &&
    (named ?? index.name) === index.name
  );
  if (same) {
    return planned(context, { table: table.name, indexName: same.name, created: false }, []);
  }
  if (named && await findIndex(context, named)) checkUnused(named, [named], "indexName");
  const indexName = named ?? newIndexName(table.name, payload.columns);
  const sql = context.idioms.ddl.createIndex(
    quoteName(table.name),
    quoteName(indexName),
    columns,
    unique,
  );
  return planned(context, { table: table.name, indexName, created: true }, [sql]);
}

export async function planDropIndex(
  payload: Payload<"dropIndex">,
  context: Context,
): Promise<Planned> {
  const indexName = context.caller.wholeName(payload.indexName, "indexName");
  const table = await findIndex(
    context,
    indexName,
    payload.table && context.caller.tableName(payload.table),
  );
  if (table) {
    return planned(context, { table: table.name, indexName }, [
      context.idioms.ddl.dropIndex(quoteName(table.name), quoteName(indexName)),
    ]);
  }
  throw new Failure(
    "ERR_NOT_FOUND_OR_ACCESS_DENIED",
    `There is no index ${excerpt(payload.indexName)}`,
    { field: "indexName" },
  );
}

/** Its table, among those that the caller may use. */
async function findIndex(
  context: Context,
  index: string,
  onTable?: string,
): Promise<TableSchema | null> {
  const tables = (await context.listTables()).filter(({ name, type }) =>
    type === "table" && name === (onTable ?? name)
  );
  for (const { name } of tables) {
    const table = await context.findTable(name);
    if (table?.indexes.some(({ name }) => name === index)) return table;
  }
  return null;
}
