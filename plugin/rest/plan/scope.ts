// The names in a request, as the schema has them.

import type { TableSchema } from "../../../adapters/contract.ts";
import type { Schema } from "../../../adapters/schema_cache.ts";
import type { ColumnKind, Idioms } from "../../../adapters/sql/idioms.ts";
import {
  type Aggregate,
  column,
  type Expression,
  type Source,
  type TableName,
} from "../../../adapters/sql/plan.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { forEngine } from "../../data/values.ts";
import { RestError } from "../errors.ts";
import type { Field } from "../parse/syntax.ts";

/** Engines join about 60 tables at most. */
const MAX_EMBEDS = 50;
/** Each filter on an embed repeats that embed's own, so they can multiply. */
const MAX_SUBQUERIES = 200;

/** A table under the name that it has in one statement. */
export interface Scope {
  table: TableSchema;
  alias: string;
}

/** A value in a statement, with what is known of it. */
export interface Operand {
  expression: Expression;
  kind: ColumnKind;
  type: string;
  nullable: boolean;
}

/** The kinds that a cast may name on every engine, by PostgreSQL's names for them. */
const CASTS: [RegExp, string, ColumnKind][] = [
  [/^(text|varchar)$/, "text", "text"],
  [/^(int[248]?|integer|smallint|bigint)$/, "integer", "integer"],
  [/^(float[48]?|real)$/, "float", "float"],
  [/^(numeric|decimal)$/, "decimal", "decimal"],
  [/^jsonb?$/, "json", "json"],
  [/^date$/, "date", "time"],
  [/^timestamp$/, "timestamp", "time"],
];

/** What planning one request works with. */
export class Planner {
  #aliases = 0;
  #embeds = 0;
  #subqueries = 0;

  constructor(readonly schema: Schema, readonly idioms: Idioms) {}

  table(name: string): TableSchema {
    const table = this.schema.tables.get(name);
    if (table) return table;
    throw new RestError(
      "PGRST205",
      `Could not find the table '${this.schema.name ?? "public"}.${name}' in the schema cache`,
    );
  }

  nameOf(name: string): TableName {
    return { name, schema: this.schema.name };
  }

  newScope(table: TableSchema): Scope {
    return { table, alias: `_sys_${++this.#aliases}` };
  }

  sourceOf({ table, alias }: Scope): Source {
    return {
      is: "table",
      table: this.nameOf(table.name),
      alias: alias === table.name ? undefined : alias,
    };
  }

  countEmbed(): void {
    if (++this.#embeds > MAX_EMBEDS) {
      throw new RestError("PGRST100", `A request may have ${MAX_EMBEDS} embeds at most`);
    }
  }

  countSubquery(): void {
    if (++this.#subqueries > MAX_SUBQUERIES) {
      throw new RestError(
        "PGRST100",
        `The filters on embeds need more than ${MAX_SUBQUERIES} subqueries`,
      );
    }
  }

  forEngine(value: SqlValue, kind: ColumnKind): SqlValue {
    return forEngine(value, kind, this.idioms);
  }

  /** With no operand, it counts rows. */
  aggregate(name: Aggregate, given: Operand | undefined): Operand {
    // Engines differ in how many digits the average of integers has.
    const operand = name === "avg" && given!.kind === "integer"
      ? this.cast(given!, "float")
      : given;
    const expression: Expression = { is: "aggregate", name, operand: operand?.expression };
    if (name === "count" || !operand) {
      return { expression, kind: "integer", type: "bigint", nullable: false };
    }
    return { ...operand, expression, nullable: true };
  }

  column({ table, alias }: Scope, name: string): Operand {
    const found = table.columns.find((column) => column.name === name);
    if (found) {
      const { type, nullable } = found;
      return { expression: column(name, alias), kind: this.idioms.kindOf(type), type, nullable };
    }
    const { returns, returnsSet } =
      this.schema.routines.find((routine) =>
        routine.name === name && routine.columnOf === table.name
      ) ?? {};
    if (!returns || returnsSet) {
      throw new RestError("42703", `column ${table.name}.${name} does not exist`);
    }
    const type = "type" in returns ? returns.type : "record";
    const expression: Expression = {
      is: "row function",
      name,
      schema: this.schema.name,
      table: alias,
    };
    return { expression, kind: this.idioms.kindOf(type), type, nullable: true };
  }

  field(scope: Scope, { name, path, asText }: Field): Operand {
    const base = this.column(scope, name);
    if (path.length === 0) return base;
    const operand = base.kind === "other" ? this.asJson(base).expression : base.expression;
    const kind = asText ? "text" : "json";
    return {
      expression: { is: "json", operand, path, part: kind },
      kind,
      type: kind,
      nullable: true,
    };
  }

  /** Arrays and the like leave the engine as JSON. */
  asJson(operand: Operand): Operand {
    if (operand.kind !== "other" || !this.idioms.asJson) return operand;
    return { ...operand, expression: { is: "as json", operand: operand.expression }, kind: "json" };
  }

  /** `name` is a plain word. */
  cast(operand: Operand, name: string | undefined): Operand {
    if (name === undefined) return operand;
    const [, type, kind] = CASTS.find(([pattern]) => pattern.test(name.toLowerCase())) ??
      [null, name, "other"] as const;
    if (kind === "other" && !this.idioms.asJson) {
      throw new RestError("42704", `type "${name}" does not exist`, {
        hint:
          "On this engine a cast is to text, int, bigint, float, numeric, json, date or timestamp.",
      });
    }
    return {
      expression: { is: "cast", operand: operand.expression, type },
      kind,
      type,
      nullable: true,
    };
  }
}

/** For rows that are no table's. */
export function tableOf(name: string, columns: { name: string; type: string }[]): TableSchema {
  return {
    name,
    type: "view",
    columns: columns.map(({ name, type }) => ({
      name,
      type,
      nullable: true,
      pk: false,
      default: null,
    })),
    primaryKey: [],
    generatedKey: null,
    computedColumns: [],
    rowOrder: [],
    indexes: [],
    foreignKeys: [],
    foreignKeyNames: [],
  };
}
