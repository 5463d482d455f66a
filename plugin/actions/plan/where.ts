import { excerpt } from "../../../adapters/errors.ts";
import { queryOn } from "../../../adapters/execute.ts";
import {
  allOf,
  anyOf,
  compare,
  type Comparison,
  constant,
  type Expression,
  not,
} from "../../../adapters/sql/plan.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { isNumeral, isObject, type Json, type JsonObject } from "../../data/json.ts";
import type { Context } from "../context.ts";
import { invalid } from "../errors.ts";
import { type Field, isPath, partOf, type Table } from "./table.ts";

const COMPARISONS = new Map<string, Comparison>([["$eq", "="], ["$gt", ">"], ["$gte", ">="], [
  "$lt",
  "<",
], ["$lte", "<="]]);

/** As the plan ranks JSON's types. */
const STRING = 1, BOOLEAN = 3;

/** The budget has bounded its depth and size. */
export async function conditionOf(
  context: Context,
  table: Table,
  where: JsonObject = {},
): Promise<Expression> {
  const { session } = context;
  const fullText = JSON.stringify(where).includes('"$match"')
    ? await session.database.engine.catalog.fullTextColumns(queryOn(session), table.name)
    : new Map();
  return new WhereParser(table, fullText).all(where);
}

/** Whether it can only be true of rows with certain ids. What stands under `$or` does not count. */
export function namesExactId(where: Json | undefined): boolean {
  if (!isObject(where)) return false;
  const { id, $and } = where;
  const isId = (json: Json | undefined): boolean => typeof json === "string" || isNumeral(json);
  return isId(id) || (isObject(id) && (isId(id.$eq) || Array.isArray(id.$in))) ||
    (Array.isArray($and) && $and.some(namesExactId));
}

/** Against text, MySQL would compare a decimal as a float. */
export function compared(
  { expression, kind }: Field,
  operator: Comparison,
  value: SqlValue,
): Expression {
  if (kind !== "decimal" || typeof value !== "string") return compare(expression, operator, value);
  const right: Expression = { is: "cast", operand: { is: "value", value }, type: "decimal" };
  return { is: "comparison", operator, left: expression, right };
}

class WhereParser {
  constructor(readonly table: Table, readonly fullText: Map<string, string | null>) {}

  all(where: JsonObject): Expression {
    return allOf(
      Object.entries(where).map(([key, json]) => {
        if (key === "$and" || key === "$or") return this.#group(key, json);
        if (key.startsWith("$") && !this.table.has(key)) {
          throw invalid("where", `has the unknown operator ${excerpt(key)}`);
        }
        const field = this.table.field(key);
        if (!isObject(json)) {
          return this.#test(field, "$eq", json);
        }
        if (Object.keys(json).length === 0) throw invalid(key, "has no operator");
        return allOf(
          Object.entries(json).map(([operator, operand]) => this.#test(field, operator, operand)),
        );
      }),
    );
  }

  #group(key: "$and" | "$or", json: Json): Expression {
    if (!Array.isArray(json) || json.length === 0 || !json.every(isObject)) {
      throw invalid(key, "must be a list of conditions");
    }
    return (key === "$and" ? allOf : anyOf)(json.map((part) => this.all(part)));
  }

  #test(field: Field, operator: string, json: Json): Expression {
    const asText = isPath(field) ? partOf(field, "text") : field;
    const isNull: Expression = { is: "null", operand: asText.expression };
    const needs = (what: string): never => {
      throw invalid(field.name, `needs ${what} for ${operator}`);
    };
    switch (operator) {
      case "$isNull":
        return json === true ? isNull : json === false ? not(isNull) : needs("true or false");
      case "$eq":
        return json === null ? isNull : this.#compare(field, "=", json);
      case "$ne":
        return json === null
          ? not(isNull)
          : allOf([not(isNull), not(this.#compare(field, "=", json))]);
      case "$in":
        return this.#among(field, Array.isArray(json) ? json : needs("a list"));
      case "$nin":
        return not(this.#among(field, Array.isArray(json) ? json : needs("a list")));
      case "$between": {
        const [low, high] = Array.isArray(json) && json.length === 2 ? json : needs("two values");
        return allOf([this.#compare(field, ">=", low), this.#compare(field, "<=", high)]);
      }
      case "$like": {
        const pattern = this.#text(field, json) ?? needs("text");
        if (/(?<!\\)(\\\\)*\\$/.test(pattern)) needs("a pattern that does not end in an escape");
        return { is: "like", operand: asText.expression, pattern, ignoresCase: true };
      }
      case "$match": {
        const language = this.fullText.get(field.name);
        if (language === undefined) return needs("a full-text index");
        return {
          is: "match",
          operand: field.expression,
          text: this.#text(field, json) ?? needs("text"),
          language,
        };
      }
    }
    const comparison = COMPARISONS.get(operator);
    if (!comparison) throw invalid(field.name, `has the unknown operator ${excerpt(operator)}`);
    return this.#compare(field, comparison, json);
  }

  #text(field: Field, json: Json): string | undefined {
    return typeof json === "string"
      ? this.table.toValue(json, { ...field, kind: "text" }) as string
      : undefined;
  }

  #among(field: Field, items: Json[]): Expression {
    if (isPath(field) || field.kind === "decimal") {
      return anyOf(items.map((item) => this.#compare(field, "=", item)));
    }
    return {
      is: "in",
      operand: field.expression,
      values: items.map((item) => this.#value(field, item)),
    };
  }

  /** Within JSON, a value of another type is false, not unknown. */
  #compare(field: Field, operator: Comparison, json: Json): Expression {
    if (!isPath(field)) return compared(field, operator, this.#value(field, json));
    const part = partOf(field, isNumeral(json) ? "number" : "text");
    const rank = typeof json === "string" ? STRING : typeof json === "boolean" ? BOOLEAN : 2;
    return allOf([
      {
        is: "comparison",
        operator: "=",
        left: partOf(field, "rank").expression,
        right: constant(rank),
      },
      compared(part, operator, this.#value(part, json)),
    ]);
  }

  #value(field: Field, json: Json): SqlValue {
    if (json !== null && !Array.isArray(json) && !isObject(json)) {
      return this.table.toValue(json, field);
    }
    throw invalid(field.name, "can be compared with text, a number or a boolean");
  }
}
