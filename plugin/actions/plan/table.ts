// A table as one caller may see it. Every name in a payload passes through here, and so do masks.

import type { ColumnInfo, Row, TableSchema } from "../../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../../adapters/errors.ts";
import type { ColumnKind, Idioms } from "../../../adapters/sql/idioms.ts";
import {
  column,
  type Expression,
  fromTable,
  type JsonPart,
  type Source,
} from "../../../adapters/sql/plan.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { type Json, type JsonObject, parseExactJson } from "../../data/json.ts";
import { forEngine, fromJson, toJsonText } from "../../data/values.ts";
import type { Caller } from "../access/caller.ts";
import { Failure, invalid } from "../errors.ts";

const MAX_PATH_STEPS = 16;

/** A column or a path into one, or a value that is computed from it. */
export interface Field {
  /** As the payload has it. */
  name: string;
  expression: Expression;
  kind: ColumnKind;
  nullable: boolean;
}

/** Another part of a field that is a path. */
export function partOf(field: Field, part: JsonPart): Field {
  const kind = ({ json: "json", text: "text", number: "decimal", rank: "integer" } as const)[part];
  return {
    ...field,
    kind,
    expression: { ...field.expression as Expression & { is: "json" }, part },
  };
}

export function isPath({ expression }: Field): boolean {
  return expression.is === "json";
}

export class Table {
  readonly name: string;
  readonly source: Source;

  constructor(readonly schema: TableSchema, readonly caller: Caller, readonly idioms: Idioms) {
    this.name = schema.name;
    this.source = fromTable(schema.name);
  }

  has(name: string): boolean {
    return this.schema.columns.some((column) => column.name === name);
  }

  /** For writing, which a mask does not forbid. */
  column(name: string): ColumnInfo & Field {
    const found = this.schema.columns.find((column) => column.name === name);
    if (found) {
      return {
        ...found,
        expression: column(name, this.name),
        kind: this.idioms.kindOf(found.type),
      };
    }
    throw new Failure("ERR_COLUMN_MISSING", `The table has no column ${excerpt(name)}`, {
      field: name.slice(0, 256),
    });
  }

  /** For anything whose outcome depends on the column's values. */
  readableColumn(name: string): ColumnInfo & Field {
    if (!this.caller.isMasked(name)) return this.column(name);
    throw new Failure("ERR_FORBIDDEN", `The column ${excerpt(name)} is masked`, { field: name });
  }

  /** A column, or a path such as `profile.tags.0`. */
  field(name: string): Field {
    const [first, ...steps] = this.has(name) ? [name] : name.split(".");
    const base = this.readableColumn(first);
    if (steps.length === 0) return base;
    if (
      steps.length > MAX_PATH_STEPS ||
      !steps.every((step) => /^[^"\\\0]+$/.test(step) && step.isWellFormed())
    ) {
      throw invalid(name.slice(0, 256), `is no path of at most ${MAX_PATH_STEPS} keys`);
    }
    if (!["text", "json", "any"].includes(base.kind)) {
      throw invalid(name, "leads into a column that holds no JSON");
    }
    const operand: Expression = base.kind === "json"
      ? base.expression
      : { is: "cast", operand: base.expression, type: "json" };
    const path = steps.map((step) => /^\d{1,9}$/.test(step) ? Number(step) : step);
    return {
      name,
      kind: "json",
      nullable: true,
      expression: { is: "json", operand, path, part: "json" },
    };
  }

  /** Without names, all that are not masked. */
  fields(names: string[] | undefined): Field[] {
    const all = (): string[] =>
      this.schema.columns.map(({ name }) => name).filter((name) => !this.caller.isMasked(name));
    return (names && !names.includes("*") ? names : all()).map((name) => this.field(name));
  }

  /** The columns that tell its rows apart. */
  get key(): Field[] {
    const { primaryKey, rowOrder } = this.schema;
    const names = primaryKey.length > 0 ? primaryKey : this.has("id") ? ["id"] : rowOrder;
    if (names.length === 0) this.column("id");
    return names.map((name) =>
      this.has(name)
        ? this.readableColumn(name)
        : { name, expression: column(name, this.name), kind: "any", nullable: false }
    );
  }

  toValue(json: Json, { name, kind }: Field): SqlValue {
    try {
      const value = forEngine(fromJson(json, kind), kind, this.idioms);
      // One engine cannot store it, and another would match only what comes before it.
      if (typeof value === "string" && value.includes("\0")) throw invalid(name, "holds a NUL");
      if (value === Infinity || value === -Infinity) throw invalid(name, "is not finite");
      return value;
    } catch (error) {
      throw error instanceof DatabaseError
        ? invalid(name, `has ${error.message.replace(/^value/, "a value that")}`)
        : error;
    }
  }

  toJson(value: SqlValue, { kind }: Field): Json {
    if (typeof value === "string" && kind === "text") return value;
    // Engines differ in the zeros that end a fraction.
    const isPadded = typeof value === "string" &&
      (kind === "decimal" || (kind === "time" && this.idioms.printsTimes));
    return parseExactJson(
      toJsonText(isPadded ? value.replace(/(\.\d*[1-9])0+$|\.0+$/, "$1") : value, kind),
    );
  }

  toObject(row: Row, fields: Field[]): JsonObject {
    return Object.fromEntries(fields.map((field, at) => [field.name, this.toJson(row[at], field)]));
  }
}
