// What is known of tenants' schemas, so that a request need not read the catalog.

import { LRUCache } from "lru-cache";
import type { Access, Query, Routine, TableSchema } from "./contract.ts";
import type { Database } from "./database.ts";
import { DatabaseError } from "./errors.ts";
import { queryOn, withTransaction } from "./execute.ts";
import { Session } from "./session.ts";

/** How long a change by another program can go unseen, unless a request runs into it. */
const TRUSTED_MS = 10_000;

/** Some or all of one schema, as it was at one time. */
export interface Schema {
  /** Undefined for the tenant's own. */
  readonly name: string | undefined;
  readonly tables: ReadonlyMap<string, TableSchema>;
  readonly routines: readonly Routine[];
  readonly loadedAt: number;
}

export interface SchemaRequest {
  database: Database;
  access: Access;
  name: string | undefined;
  /** The one table that is needed, or null for all. */
  table: string | null;
}

interface Entry {
  schema: Schema | Promise<Schema>;
  version: number;
  loadedAt: number;
}

const entries = new LRUCache<string, Entry>({ max: 4096 });

/** As it was at `since`, or later. By default, whatever is still trusted. */
export function cachedSchema(
  request: SchemaRequest,
  since: number = performance.now() - TRUSTED_MS,
): Schema | Promise<Schema> {
  const { database, access, name, table } = request;
  // Neither a schema's name nor a table's can hold a NUL.
  const key = `${database.serial} ${access} ${name ?? ""}${table === null ? "" : `\0${table}`}`;
  const known = entries.get(key);
  if (known?.version === database.schemaVersion && known.loadedAt >= since) return known.schema;
  const loadedAt = performance.now();
  const loading = load(request, loadedAt);
  const entry: Entry = { schema: loading, version: database.schemaVersion, loadedAt };
  entries.set(key, entry);
  loading.then((schema) => entry.schema = schema, () => entry.version = -1);
  return loading;
}

/** On a session of its own, since other requests may wait for it too. */
function load({ database, access, name, table }: SchemaRequest, loadedAt: number): Promise<Schema> {
  const session = new Session(database, access);
  const query = queryOn(session);
  const { catalog } = database.engine;
  return withTransaction(session, "read", async () => {
    const found = table === null
      ? await readAllTables(database, query, name)
      : [await catalog.table(query, table, name)];
    const tables = new Map(
      found.filter((table) => table !== null).map((table) => [table.name, table]),
    );
    return { name, tables, routines: await catalog.routines?.(query, name) ?? [], loadedAt };
  });
}

export async function readAllTables(
  { engine: { catalog } }: Database,
  query: Query,
  schema?: string,
): Promise<TableSchema[]> {
  const tables: TableSchema[] = [];
  for (const { name, type } of await catalog.tables(query, schema)) {
    const table = await catalog.table(query, name, schema).catch((error) => {
      // A view whose table has been dropped must not hide the rest.
      if (type === "view" && error instanceof DatabaseError && error.code === "SQLITE_ERROR") {
        return null;
      }
      throw error;
    });
    if (table) tables.push(table);
  }
  return tables;
}
