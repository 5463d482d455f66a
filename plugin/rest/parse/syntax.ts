// A request's query string, as it was written. Nothing here has met the schema yet.

import type { Aggregate, JsonPath } from "../../../adapters/sql/plan.ts";

/** A column, and perhaps a path into its JSON. */
export interface Field {
  name: string;
  path: JsonPath;
  /** Whether the path's last arrow is `->>`. */
  asText: boolean;
}

export interface Selected {
  is: "field";
  alias: string | undefined;
  /** Null in `count()`. */
  field: Field | null;
  cast: string | undefined;
  aggregate: Aggregate | undefined;
  aggregateCast: string | undefined;
}

export interface Embed {
  is: "embed";
  alias: string | undefined;
  name: string;
  hint: string | undefined;
  isInner: boolean;
  isSpread: boolean;
  query: Query;
}

export type Item = { is: "star" } | Selected | Embed;

export interface Test {
  is: "test";
  isNegated: boolean;
  field: Field;
  operator: string;
  /** `any` or `all`, or a language for full text. */
  option: string | undefined;
  /** A list for `in`, `any` and `all`. */
  value: string | string[];
}

export type Filter = Test | { is: "and" | "or"; isNegated: boolean; filters: Filter[] };

export interface OrderTerm {
  /** The embedded resource that the field is of. */
  embed: string | undefined;
  field: Field;
  descending: boolean;
  nulls: "first" | "last" | undefined;
}

export interface Query {
  items: Item[];
  filters: Filter[];
  order: OrderTerm[];
  limit: number | undefined;
  offset: number | undefined;
}

export function newQuery(items: Item[]): Query {
  return { items, filters: [], order: [], limit: undefined, offset: undefined };
}

/** By its alias, or else its name. */
export function findEmbed({ items }: Query, name: string): Embed | undefined {
  const embeds = items.filter((item) => item.is === "embed");
  return embeds.find((embed) => (embed.alias ?? embed.name) === name) ??
    embeds.find((embed) => embed.name === name);
}
