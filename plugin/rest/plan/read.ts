// A read is one statement for its table and all that it has one of, and one more for each embed
// that it has many of.

import type { Row } from "../../../adapters/contract.ts";
import type { ColumnKind } from "../../../adapters/sql/idioms.ts";
import {
  allOf,
  anyOf,
  constant,
  type Expression,
  type Join,
  type Ordering,
  type Select,
  type Source,
} from "../../../adapters/sql/plan.ts";
import { RestError } from "../errors.ts";
import { notEmbedded } from "../parse/query_string.ts";
import { type Embed, findEmbed, type Query, type Selected } from "../parse/syntax.ts";
import { conditionOf } from "./conditions.ts";
import {
  areEqual,
  columnsOf,
  findRelationship,
  isToOne,
  reach,
  type Relationship,
} from "./relationships.ts";
import type { Operand, Planner, Scope } from "./scope.ts";

/** A part of a result's object. Numbers are places in the statement's rows; a null key spreads. */
export type Output =
  | { is: "value"; key: string; at: number; kind: ColumnKind }
  | { is: "object"; key: string | null; presentAt: number; outputs: Output[] }
  | { is: "list"; key: string | null; keyAts: number[]; takesOne: boolean; child: ChildPlan };

export interface ReadPlan {
  select: Select;
  outputs: Output[];
  /** The names that `*` must give from each place on. Others mean that the schema has changed. */
  stars: { at: number; names: string[] }[];
  /** How many values a row has. */
  width: number;
  /** Where the values are that were asked for besides. */
  extraAts: number[];
  isAggregated: boolean;
}

export interface ChildPlan extends ReadPlan {
  /** The values that equal the parent's key, which are also the extras. */
  owner: Expression[];
  /** For each parent. */
  page: { offset: number; limit: number | undefined } | null;
  /** What aggregates give for a parent without rows. */
  emptyRow: Row | null;
}

export interface Origin {
  scope: Scope;
  source: Source;
  /** Settles the order where the request leaves it open. */
  tieBreakers: string[];
  extras?: Expression[];
}

export function planRead(planner: Planner, origin: Origin, query: Query): ReadPlan {
  const plan = new Statement(planner, query, true).build(origin, []);
  plan.select.limit = query.limit;
  plan.select.offset = query.offset;
  return plan;
}

export function originOfTable(planner: Planner, scope: Scope): Origin {
  return { scope, source: planner.sourceOf(scope), tieBreakers: scope.table.primaryKey };
}

/** Whether it has aggregates, of its own or in what it spreads. */
function aggregates(query: Query): boolean {
  return query.items.some((item) =>
    item.is === "embed"
      ? item.isSpread && aggregates(item.query)
      : item.is === "field" && (item.aggregate !== undefined || item.field?.name === "count")
  );
}

class Statement {
  readonly #columns: Expression[] = [];
  readonly #groups: Expression[] = [];
  readonly #stars: ReadPlan["stars"] = [];
  readonly #joins: Join[] = [];
  readonly #joined = new Map<Embed, Scope>();
  readonly #usesStars: boolean;
  #width = 0;
  #isAggregated = false;

  /** Without `mayUseStars`, each column is named: a subquery's names must differ. */
  constructor(readonly planner: Planner, readonly query: Query, mayUseStars: boolean) {
    this.#usesStars = mayUseStars && !aggregates(query);
  }

  build({ scope, source, tieBreakers, extras = [] }: Origin, joins: Join[]): ReadPlan {
    const { planner, query } = this;
    this.#joins.push(...joins);
    const outputs = this.#outputs(scope, query);
    const ownGroups = [...this.#groups];
    const extraAts = extras.map((extra) => this.#add(extra, extra.is !== "total"));
    if (this.#width === 0) this.#add(constant(1), false);
    const ties = this.#isAggregated ? ownGroups : columnsOf(scope, tieBreakers);
    const order = this.#order(scope);
    const descending = order.at(-1)?.descending ?? false;
    for (const by of ties) {
      order.push({ by, descending, nulls: this.#isAggregated ? "last" : undefined });
    }
    const select: Select = {
      is: "select",
      from: source,
      joins: this.#joins,
      columns: this.#columns,
      where: conditionOf(planner, scope, query),
      groups: this.#isAggregated ? this.#groups : [],
      order,
      limit: undefined,
      offset: undefined,
    };
    return {
      select,
      outputs,
      stars: this.#stars,
      width: this.#width,
      extraAts,
      isAggregated: this.#isAggregated,
    };
  }

  #add(expression: Expression, isGrouped: boolean): number {
    this.#columns.push(expression);
    if (isGrouped) this.#groups.push(expression);
    return this.#width++;
  }

  #outputs(scope: Scope, query: Query): Output[] {
    const outputs: Output[] = [];
    for (const item of query.items) {
      if (item.is === "star") outputs.push(...this.#allColumns(scope));
      else if (item.is === "field") outputs.push(this.#selected(scope, item));
      else outputs.push(...this.#embedded(scope, item));
    }
    return outputs;
  }

  #allColumns(scope: Scope): Output[] {
    const names = scope.table.columns.map(({ name }) => name);
    const start = this.#width;
    if (this.#usesStars) {
      this.#columns.push({ is: "all columns", table: scope.alias });
      this.#stars.push({ at: start, names });
      this.#width += names.length;
    }
    return names.map((key, at) => {
      const operand = this.planner.column(scope, key);
      const isThere = this.#usesStars && this.planner.asJson(operand) === operand;
      return isThere
        ? { is: "value", key, at: start + at, kind: operand.kind }
        : this.#value(key, operand, true);
    });
  }

  #value(key: string, operand: Operand, isGrouped: boolean): Output {
    const { expression, kind } = this.planner.asJson(operand);
    return { is: "value", key, at: this.#add(expression, isGrouped), kind };
  }

  #selected(scope: Scope, { alias, field, cast, aggregate, aggregateCast }: Selected): Output {
    const { planner } = this;
    // Before there were aggregates, `count` alone meant `count()`.
    const isBareCount = field?.name === "count" && !aggregate &&
      !scope.table.columns.some(({ name }) => name === "count");
    const operand = field && !isBareCount
      ? planner.cast(planner.field(scope, field), cast)
      : undefined;
    if (operand && !aggregate) {
      const lastKey = field!.path.findLast((step) => typeof step === "string");
      return this.#value(alias ?? lastKey ?? field!.name, operand, true);
    }
    this.#isAggregated = true;
    const name = aggregate ?? "count";
    return this.#value(
      alias ?? name,
      planner.cast(planner.aggregate(name, operand), isBareCount ? cast : aggregateCast),
      false,
    );
  }

  #embedded(parent: Scope, embed: Embed): Output[] {
    const { planner } = this;
    const { query, isSpread } = embed;
    planner.countEmbed();
    const relationship = findRelationship(planner.schema, parent.table, embed);
    const key = isSpread ? null : embed.alias ?? embed.name;
    const takesOne = isToOne(relationship);
    if (takesOne && (isSpread || !aggregates(query))) {
      return this.#join(parent, embed, relationship, key);
    }
    const child = planChild(planner, relationship, query);
    if (isSpread && child.isAggregated) {
      throw new RestError("PGRST127", "Feature not implemented", {
        details: "Aggregates are not implemented for one-to-many or many-to-many spreads.",
      });
    }
    if (child.outputs.length === 0) return [];
    const keyAts = columnsOf(parent, relationship.columns).map((column) => this.#add(column, true));
    return [{ is: "list", key, keyAts, takesOne, child }];
  }

  #join(parent: Scope, embed: Embed, relationship: Relationship, key: string | null): Output[] {
    const { planner } = this;
    const { query } = embed;
    const { scope, near } = reach(planner, relationship);
    const conditions = [
      areEqual(near, columnsOf(parent, relationship.columns)),
      conditionOf(planner, scope, query),
    ];
    if (query.limit === 0 || query.offset) conditions.push(anyOf([]));
    this.#joins.push({ source: planner.sourceOf(scope), on: allOf(conditions), isOptional: true });
    this.#joined.set(embed, scope);
    const outputs = this.#outputs(scope, query);
    if (key === null || outputs.length === 0) return outputs;
    const isPresent: Expression = {
      is: "if",
      condition: { is: "null", operand: near[0] },
      then: constant(0),
      otherwise: constant(1),
    };
    return [{ is: "object", key, presentAt: this.#add(isPresent, true), outputs }];
  }

  #order(own: Scope): Ordering[] {
    return this.query.order.flatMap(({ embed, field, descending, nulls }): Ordering[] => {
      const scope = embed === undefined
        ? own
        : this.#joined.get(findEmbed(this.query, embed) ?? notEmbedded(embed));
      if (!scope) {
        throw new RestError("PGRST118", `A related order on '${embed}' is not possible`, {
          details:
            `'${own.table.name}' and '${embed}' do not form a many-to-one or one-to-one relationship`,
        });
      }
      const { expression: by, nullable } = this.planner.field(scope, field);
      if (
        this.#isAggregated &&
        !this.#groups.some((group) => JSON.stringify(group) === JSON.stringify(by))
      ) {
        throw new RestError(
          "42803",
          `column "${field.name}" must be selected to order aggregates by it`,
        );
      }
      // PostgreSQL's way, on every engine. Saying it where it cannot matter would spoil an index.
      const place = nullable || embed !== undefined
        ? nulls ?? (descending ? "first" : "last")
        : undefined;
      if (by.is !== "json" || by.part !== "json" || this.planner.idioms.comparesJson) {
        return [{ by, descending, nulls: place }];
      }
      return (["rank", "number", "text"] as const).map((part) => ({
        by: { ...by, part },
        descending,
        nulls: place,
      }));
    });
  }
}

function planChild(planner: Planner, relationship: Relationship, query: Query): ChildPlan {
  const { scope, joins, near } = reach(planner, relationship);
  const { referenced } = relationship.link;
  let owner = near;
  const isExact = referenced.columns.every((name) =>
    planner.column({ table: referenced.table, alias: "" }, name).kind === "integer"
  );
  if (!isExact && !relationship.isOutward) {
    // A key may equal one that is spelt differently, as under MySQL's collations. Only the engine
    // can say, so the parent's own spelling is fetched with each row.
    const parent = planner.newScope(referenced.table);
    owner = columnsOf(parent, referenced.columns);
    joins.push({ source: planner.sourceOf(parent), on: areEqual(owner, near), isOptional: false });
  }
  const { limit, offset = 0 } = query;
  const page = limit === undefined && offset === 0 ? null : { limit, offset };
  const plan = new Statement(planner, query, !page).build({
    ...originOfTable(planner, scope),
    extras: owner,
  }, joins);
  const { groups = [], columns } = plan.select;
  const isCount = (it: Expression): boolean =>
    it.is === "cast" ? isCount(it.operand) : it.is === "aggregate" && it.name === "count";
  const givesOneRow = plan.isAggregated && groups.length === owner.length && limit !== 0 &&
    offset === 0;
  return {
    ...plan,
    owner,
    page,
    emptyRow: givesOneRow ? columns.map((column) => isCount(column) ? 0n : null) : null,
  };
}
