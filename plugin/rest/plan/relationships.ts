import type { TableSchema } from "../../../adapters/contract.ts";
import type { Schema } from "../../../adapters/schema_cache.ts";
import { allOf, column, type Expression, type Join } from "../../../adapters/sql/plan.ts";
import { RestError } from "../errors.ts";
import type { Embed } from "../parse/syntax.ts";
import { type End, type Link, linksOf } from "./links.ts";
import type { Planner, Scope } from "./scope.ts";

/** A way from a table's rows to those of another. */
export interface Relationship {
  cardinality: "many-to-one" | "one-to-one" | "one-to-many" | "many-to-many";
  target: TableSchema;
  /** The parent's columns. */
  columns: string[];
  /** The columns that equal them: the target's, or a join table's. */
  near: End;
  /** From the join table to the target. */
  onward: Link | null;
  link: Link;
  /** Whether the parent holds the foreign key. */
  isOutward: boolean;
}

export function isToOne({ cardinality }: Relationship): boolean {
  return cardinality.endsWith("one");
}

export function findRelationship(schema: Schema, parent: TableSchema, embed: Embed): Relationship {
  const found = relationshipsOf(schema, parent).filter((relationship) =>
    isNamedBy(relationship, parent, embed)
  );
  if (found.length === 1) return found[0];
  const pair = `'${parent.name}' and '${embed.name}'`;
  if (found.length === 0) {
    const hinted = embed.hint === undefined ? "" : ` using the hint '${embed.hint}'`;
    throw new RestError(
      "PGRST200",
      `Could not find a relationship between ${pair} in the schema cache`,
      {
        details:
          `Searched for a foreign key relationship between ${pair}${hinted}, but no matches were found.`,
      },
    );
  }
  const hintOf = ({ link, onward }: Relationship): string =>
    onward ? link.from.table.name : link.names[0];
  throw new RestError(
    "PGRST201",
    `Could not embed because more than one relationship was found for ${pair}`,
    {
      details: found.map((one) => ({
        cardinality: one.cardinality,
        embedding: `${parent.name} with ${one.target.name}`,
        relationship: `${
          hintOf(one)
        } using ${parent.name}(${one.columns}) and ${one.near.table.name}(${one.near.columns})`,
      })),
      hint: `Try changing '${embed.name}' to one of the following: ${
        found.map((one) => `'${one.target.name}!${hintOf(one)}'`).join(", ")
      }.`,
    },
  );
}

function relationshipsOf(schema: Schema, parent: TableSchema): Relationship[] {
  const links = linksOf(schema);
  const outward = links.filter(({ from }) => from.table === parent).map((link): Relationship => ({
    cardinality: link.isOneToOne ? "one-to-one" : "many-to-one",
    target: link.to.table,
    columns: link.from.columns,
    near: link.to,
    onward: null,
    link,
    isOutward: true,
  }));
  const inward = links.filter(({ to }) => to.table === parent).flatMap((link): Relationship[] => {
    const shared = { columns: link.to.columns, near: link.from, link, isOutward: false };
    const onwards = link.isInKey
      ? links.filter(({ from, isInKey }) =>
        isInKey && from.table === link.from.table &&
        !from.columns.every((name) => link.from.columns.includes(name))
      )
      : [];
    return [
      {
        ...shared,
        cardinality: link.isOneToOne ? "one-to-one" : "one-to-many",
        target: link.from.table,
        onward: null,
      },
      ...onwards.map((onward): Relationship => ({
        ...shared,
        cardinality: "many-to-many",
        target: onward.to.table,
        onward,
      })),
    ];
  });
  return [...outward, ...inward];
}

function isNamedBy(
  relationship: Relationship,
  parent: TableSchema,
  { name, hint }: Embed,
): boolean {
  const { target, link, onward, isOutward } = relationship;
  const isOnly = ({ columns }: End, name: string): boolean =>
    columns.length === 1 && columns[0] === name;
  if (onward) return target.name === name && (hint === undefined || hint === link.from.table.name);
  // In a table that refers to itself, its name leads to the children, and the key's column to the parent.
  const isSelf = target === parent;
  if (target.name === name && !(isSelf && isOutward)) {
    return hint === undefined || link.names.includes(hint) || isOnly(link.from, hint) ||
      isOnly(link.to, hint);
  }
  if (hint !== undefined || target.type === "view") return false;
  return isOutward
    ? isOnly(link.from, name) || link.names.includes(name)
    : !isSelf && link.names.includes(name);
}

/** The target in a statement: its scope, any join table, and the values that equal the parent's. */
export function reach(
  planner: Planner,
  { target, near, onward }: Relationship,
): { scope: Scope; joins: Join[]; near: Expression[] } {
  const scope = planner.newScope(target);
  if (!onward) return { scope, joins: [], near: columnsOf(scope, near.columns) };
  const through = planner.newScope(near.table);
  const on = areEqual(columnsOf(scope, onward.to.columns), columnsOf(through, onward.from.columns));
  return {
    scope,
    joins: [{ source: planner.sourceOf(through), on, isOptional: false }],
    near: columnsOf(through, near.columns),
  };
}

export function columnsOf({ alias }: Scope, names: string[]): Expression[] {
  return names.map((name) => column(name, alias));
}

export function areEqual(lefts: Expression[], rights: Expression[]): Expression {
  return allOf(
    lefts.map((left, at) => ({ is: "comparison", operator: "=", left, right: rights[at] })),
  );
}
