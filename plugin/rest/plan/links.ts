// A schema's foreign keys, carried over to the views that show their columns.

import type { TableSchema } from "../../../adapters/contract.ts";
import type { Schema } from "../../../adapters/schema_cache.ts";

/** Some columns of a table or view. */
export interface End {
  table: TableSchema;
  columns: string[];
}

export interface Link {
  /** The constraint's own name, and the one that PostgreSQL would give it. */
  names: string[];
  from: End;
  to: End;
  /** The real table's columns behind `to`, which are unique. */
  referenced: End;
  /** Whether `from` is unique too. */
  isOneToOne: boolean;
  /** Whether `from` is part of its table's primary key, as in a join table. */
  isInKey: boolean;
}

const linksBySchema = new WeakMap<Schema, Link[]>();

export function linksOf(schema: Schema): Link[] {
  if (!linksBySchema.has(schema)) {
    linksBySchema.set(
      schema,
      [...schema.tables.values()].flatMap((table) => linksFrom(schema, table)),
    );
  }
  return linksBySchema.get(schema)!;
}

function linksFrom(schema: Schema, table: TableSchema): Link[] {
  return table.foreignKeys.flatMap(({ columns, referencedTable, referencedColumns }, at) => {
    const name = table.foreignKeyNames[at];
    const target = schema.tables.get(referencedTable) ??
      named([...schema.tables.values()], referencedTable);
    if (name === null || !target || columns.length !== referencedColumns.length) return [];
    const referenced = {
      table: target,
      columns: referencedColumns.map((name) => named(target.columns, name)?.name ?? name),
    };
    const facts = {
      names: [name, `${table.name}_${columns.join("_")}_fkey`].filter(Boolean),
      referenced,
      isOneToOne: uniqueKeysOf(table).some((key) => isSameSet(key, columns)),
      isInKey: columns.every((name) => table.primaryKey.includes(name)),
    };
    const targets = carriers(schema, referenced);
    return carriers(schema, { table, columns }).flatMap((from) =>
      targets.map((to) => ({ ...facts, from, to }))
    );
  });
}

/** On SQLite a key may spell a name in another case. */
function named<T extends { name: string }>(all: T[], name: string): T | undefined {
  return all.find((one) => one.name === name) ??
    all.find((one) => one.name.toLowerCase() === name.toLowerCase());
}

/** The columns themselves, and each view that shows all of them. */
function carriers(schema: Schema, end: End): End[] {
  const shown = [...schema.tables.values()].filter(({ origins }) => origins?.length).map((
    table,
  ) => ({
    table,
    columns: end.columns.map((column) =>
      table.origins!.find(({ name }) => {
        const origin = originOf(schema, table, name);
        return origin.table === end.table && origin.name === column;
      })?.name
    ),
  }));
  return [end, ...shown.filter((view): view is End => !view.columns.includes(undefined))];
}

function originOf(
  schema: Schema,
  table: TableSchema,
  name: string,
): { table: TableSchema; name: string } {
  // Views can be made to refer to each other in a ring.
  for (let steps = 0; steps < schema.tables.size; steps++) {
    const origin = table.origins?.find((origin) => origin.name === name);
    const source = origin && schema.tables.get(origin.table);
    if (!source) break;
    [table, name] = [source, origin.column];
  }
  return { table, name };
}

/** A view's are those of the one table whose whole primary key it shows. */
export function primaryKeyOf(schema: Schema, table: TableSchema): string[] {
  if (table.type === "table") return table.primaryKey;
  const bases = new Set(table.origins?.map(({ name }) => originOf(schema, table, name).table));
  const [base] = bases;
  if (bases.size !== 1) return [];
  return carriers(schema, { table: base, columns: base.primaryKey }).find((end) =>
    end.table === table
  )?.columns ?? [];
}

export function uniqueKeysOf({ primaryKey, indexes }: TableSchema): (string | null)[][] {
  return [primaryKey, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)];
}

export function isSameSet(a: (string | null)[], b: (string | null)[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}
