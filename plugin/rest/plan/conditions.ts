import {
  allOf,
  anyOf,
  compare,
  type Comparison,
  constant,
  type Expression,
  not,
} from "../../../adapters/sql/plan.ts";
import { RestError } from "../errors.ts";
import { isNumeral, type Json, parseExactJson } from "../../data/json.ts";
import { type Embed, type Filter, findEmbed, type Query, type Test } from "../parse/syntax.ts";
import { areEqual, columnsOf, findRelationship, reach } from "./relationships.ts";
import type { Operand, Planner, Scope } from "./scope.ts";
import { fromText } from "../../data/values.ts";

const COMPARISONS: Record<string, Comparison | undefined> = {
  eq: "=",
  neq: "<>",
  gt: ">",
  gte: ">=",
  lt: "<",
  lte: "<=",
};

/** A float holds so many digits. */
const FLOAT_DIGITS = 15;

/** The query's filters, and that each `!inner` embed has a row. */
export function conditionOf(planner: Planner, scope: Scope, query: Query): Expression {
  const conditions = query.filters.map((filter) => filterOf(planner, scope, query, filter));
  for (const item of query.items) {
    if (item.is === "embed" && item.isInner) conditions.push(hasRows(planner, scope, item));
  }
  return allOf(conditions);
}

export function filterOf(planner: Planner, scope: Scope, query: Query, filter: Filter): Expression {
  const condition: Expression = filter.is === "test" ? testOf(planner, scope, query, filter) : {
    is: filter.is,
    operands: filter.filters.map((part) => filterOf(planner, scope, query, part)),
  };
  return filter.isNegated ? not(condition) : condition;
}

function hasRows(planner: Planner, parent: Scope, embed: Embed): Expression {
  planner.countSubquery();
  const relationship = findRelationship(planner.schema, parent.table, embed);
  const { scope, joins, near } = reach(planner, relationship);
  const where = allOf([
    areEqual(near, columnsOf(parent, relationship.columns)),
    conditionOf(planner, scope, embed.query),
  ]);
  return {
    is: "exists",
    select: { is: "select", from: planner.sourceOf(scope), joins, columns: [constant(1)], where },
  };
}

function testOf(planner: Planner, scope: Scope, query: Query, test: Test): Expression {
  const { field, operator, option, value } = test;
  const isColumn = scope.table.columns.some(({ name }) => name === field.name);
  const isNullTest = operator === "is" && (value === "null" || value === "not_null");
  const embed = (isNullTest || !isColumn) && field.path.length === 0 &&
    findEmbed(query, field.name);
  if (embed) {
    if (isNullTest) {
      return value === "null"
        ? not(hasRows(planner, scope, embed))
        : hasRows(planner, scope, embed);
    }
    throw new RestError("PGRST120", `Bad operator on the '${field.name}' embedded resource`, {
      details: "Only is null or not is null filters are allowed on embedded resources",
    });
  }
  const operand = planner.field(scope, field);
  if (typeof value === "string") return applied(planner, operand, operator, value, option);
  if (operator === "in" && operand.kind !== "json" && operand.kind !== "decimal") {
    return {
      is: "in",
      operand: operand.expression,
      values: value.map((text) => valueFor(planner, operand, text)),
    };
  }
  const each = value.map((text) =>
    applied(planner, operand, operator === "in" ? "eq" : operator, text, undefined)
  );
  return option === "all" ? allOf(each) : anyOf(each);
}

function applied(
  planner: Planner,
  left: Operand,
  operator: string,
  text: string,
  option: string | undefined,
): Expression {
  const { expression: operand, kind, type } = left;
  const comparison = COMPARISONS[operator];
  if (comparison) return compared(planner, left, comparison, text);
  switch (operator) {
    case "like":
    case "ilike":
      if (/(?<!\\)(\\\\)*\\$/.test(text)) {
        throw new RestError("22025", "LIKE pattern must not end with escape character");
      }
      return {
        is: "like",
        operand,
        pattern: text.replaceAll("*", "%"),
        ignoresCase: operator === "ilike",
      };
    case "match":
    case "imatch":
      return { is: "regex", operand, pattern: text, ignoresCase: operator === "imatch" };
    case "is":
      if (text === "true" || text === "false") return { is: text, operand };
      return text === "not_null" ? not({ is: "null", operand }) : { is: "null", operand };
    case "isdistinct":
      if (kind !== "text" && /^null$/i.test(text)) return not({ is: "null", operand });
      return anyOf([{ is: "null", operand }, compared(planner, left, "<>", text)]);
  }
  if (planner.idioms.operators.has(operator)) {
    return { is: "operator", name: operator, operand, type, text, option };
  }
  throw new RestError("PGRST127", `The operator "${operator}" is not available on this engine`, {
    hint: "This engine has no array, range or full-text operators.",
  });
}

function compared(planner: Planner, left: Operand, operator: Comparison, text: string): Expression {
  const { expression, kind } = left;
  const value = valueFor(planner, left, text);
  if (kind === "json" && !planner.idioms.comparesJson) {
    return comparedAsJson(expression, operator, parseExactJson(text));
  }
  if (kind !== "decimal" || text.length <= FLOAT_DIGITS) {
    return compare(expression, operator, value);
  }
  // Against text, MySQL would compare as a float.
  return {
    is: "comparison",
    operator,
    left: expression,
    right: { is: "cast", operand: { is: "value", value }, type: "decimal" },
  };
}

function valueFor(planner: Planner, { kind }: Operand, text: string): ReturnType<typeof fromText> {
  return planner.forEngine(fromText(text, kind), kind);
}

/** As PostgreSQL does it: by the type's rank, and within a type by value. */
function comparedAsJson(json: Expression, operator: Comparison, right: Json): Expression {
  const part = (part: "text" | "number" | "rank"): Expression =>
    json.is === "json" ? { ...json, part } : { is: "json", operand: json, path: [], part };
  const rank = [
    right === null,
    typeof right === "string",
    isNumeral(right),
    typeof right === "boolean",
  ].indexOf(true);
  if (rank < 0) {
    throw new RestError(
      "PGRST127",
      "On this engine JSON is compared only with a string, a number, a boolean or null",
    );
  }
  const byRank = (operator: Comparison): Expression => ({
    is: "comparison",
    operator,
    left: part("rank"),
    right: constant(rank),
  });
  if (right === null) return byRank(operator);
  const byValue: Expression = isNumeral(right)
    ? {
      is: "comparison",
      operator,
      left: part("number"),
      right: { is: "cast", operand: { is: "value", value: right.rawJSON }, type: "decimal" },
    }
    : compare(part("text"), operator, String(right));
  return { is: "if", condition: byRank("="), then: byValue, otherwise: byRank(operator) };
}
