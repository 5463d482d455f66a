// From a query plan to SQL. Every engine's translator takes `?` and "quoted" names, so only the
// idioms differ.

import { Buffer } from "node:buffer";
import type { SqlValue } from "../values.ts";
import { quoteName, quoteText } from "./dialect.ts";
import type { Bind, Idioms } from "./idioms.ts";
import type {
  Argument,
  Expression,
  Insert,
  Ordering,
  Plan,
  Select,
  Source,
  TableName,
} from "./plan.ts";

export interface Compiled {
  sql: string;
  args: SqlValue[];
}

/** Values are always bound. */
export function compile(plan: Plan, idioms: Idioms): Compiled {
  const args: SqlValue[] = [];
  const sql = new Printer(idioms, (value) => `?${args.push(value)}`).plan(plan);
  return { sql, args };
}

/** The statement for a person to read, with its values written in. It is never run. */
export function showPlan(plan: Plan, idioms: Idioms): string {
  return new Printer(idioms, (value) => {
    if (typeof value === "string") return quoteText(value);
    if (value instanceof Uint8Array) return idioms.blobLiteral(Buffer.from(value).toString("hex"));
    return value === null ? "NULL" : String(value);
  }).plan(plan);
}

/** As a limit, this is "all" to every engine. */
const ALL_ROWS = 2n ** 63n - 1n;

class Printer {
  readonly #idioms: Idioms;
  readonly #value: Bind;

  constructor(idioms: Idioms, printValue: Bind) {
    this.#idioms = idioms;
    this.#value = printValue;
  }

  plan(plan: Plan): string {
    switch (plan.is) {
      case "select":
        return this.#select(plan);
      case "insert":
        return this.#insert(plan) + returning(plan.returning);
      case "update": {
        const set = plan.set.map(([name, value]) => `${quoteName(name)} = ${this.#value(value)}`);
        return `UPDATE ${qualified(plan.table)} SET ${set.join(", ")}${this.#where(plan.where)}` +
          returning(plan.returning);
      }
      case "delete":
        return `DELETE FROM ${qualified(plan.table)}${this.#where(plan.where)}`;
      case "call": {
        const args = plan.args.map(({ value }) => this.#value(value));
        return `${plan.isProcedure ? "CALL" : "SELECT"} ${qualified(plan.routine)}(${
          args.join(", ")
        })`;
      }
    }
  }

  #select(select: Select): string {
    const { columns, names, joins = [], groups = [], order = [], limit, offset = 0 } = select;
    let sql = "SELECT ";
    for (let at = 0; at < columns.length; at++) {
      sql += (at > 0 ? ", " : "") + this.#expression(columns[at]);
      if (names?.[at] !== undefined) sql += ` AS ${quoteName(names[at]!)}`;
    }
    sql += ` FROM ${this.#source(select.from)}`;
    for (const { source, on, isOptional } of joins) {
      sql += ` ${isOptional ? "LEFT " : ""}JOIN ${this.#source(source)} ON ${this.#expression(on)}`;
    }
    sql += this.#where(select.where);
    if (groups.length > 0) sql += ` GROUP BY ${this.#list(groups)}`;
    sql += this.#order(order);
    if (limit !== undefined || offset > 0) {
      sql += ` LIMIT ${this.#value(limit === undefined ? ALL_ROWS : BigInt(limit))} OFFSET ${
        this.#value(BigInt(offset))
      }`;
    }
    return select.locksRows ? sql + this.#idioms.rowLock : sql;
  }

  #source(source: Source): string {
    const alias = source.alias === undefined ? "" : ` AS ${quoteName(source.alias)}`;
    switch (source.is) {
      case "table":
        return qualified(source.table) + alias;
      case "function": {
        const args = source.args.map((argument) => this.#argument(argument));
        const column = source.column === undefined ? "" : `(${quoteName(source.column)})`;
        return `${qualified(source.routine)}(${args.join(", ")})${alias}${column}`;
      }
      case "json items":
        return `(${this.#idioms.jsonItems(this.#value(source.json))})${alias}`;
      case "select":
        return `(${this.#select(source.select)})${alias}`;
    }
  }

  #argument({ name, type, value, isVariadic }: Argument): string {
    return `${isVariadic ? "VARIADIC " : ""}${name === null ? "" : `${quoteName(name)} => `}` +
      `CAST(${this.#value(value)} AS ${type})`;
  }

  #order(order: Ordering[]): string {
    if (order.length === 0) return "";
    const terms = order.map(({ by, descending, nulls }) => {
      const value = this.#expression(by);
      const term = descending ? `${value} DESC` : value;
      if (!nulls) return term;
      if (this.#idioms.ordersNulls) return `${term} NULLS ${nulls.toUpperCase()}`;
      // To such an engine, NULL is the least of values.
      return (nulls === "last") === descending
        ? term
        : `${value} IS NULL${descending ? " DESC" : ""}, ${term}`;
    });
    return ` ORDER BY ${terms.join(", ")}`;
  }

  #insert({ table, columns, rows, onConflict }: Insert): string {
    const into = `INSERT INTO ${qualified(table)}`;
    if (columns.length === 0) return `${into} ${this.#idioms.defaultRow}`;
    const lists = rows.map((row) => `(${row.map((value) => this.#value(value)).join(", ")})`);
    const sql = `${into} (${nameList(columns)}) VALUES ${lists.join(", ")}`;
    if (!onConflict) return sql;
    const set = onConflict.update.map(quoteName).map((name) => `${name} = excluded.${name}`);
    return `${sql} ON CONFLICT (${nameList(onConflict.key)}) DO ${
      set.length > 0 ? `UPDATE SET ${set.join(", ")}` : "NOTHING"
    }`;
  }

  #where(condition: Expression | undefined): string {
    const isEmpty = !condition || (condition.is === "and" && condition.operands.length === 0);
    return isEmpty ? "" : ` WHERE ${this.#expression(condition)}`;
  }

  #list(expressions: Expression[]): string {
    return expressions.map((item) => this.#expression(item)).join(", ");
  }

  #expression(it: Expression): string {
    const idioms = this.#idioms;
    switch (it.is) {
      case "column":
        return it.table === undefined
          ? quoteName(it.name)
          : `${quoteName(it.table)}.${quoteName(it.name)}`;
      case "all columns":
        return `${quoteName(it.table)}.*`;
      case "row function":
        return `${qualified(it)}(${quoteName(it.table)}.*)`;
      case "value":
        return this.#value(it.value);
      case "constant":
        return String(it.value);
      case "aggregate":
        return `${it.name}(${it.operand ? this.#expression(it.operand) : "*"})`;
      case "total":
        return "count(*) OVER ()";
      case "place":
        return `row_number() OVER (PARTITION BY ${this.#list(it.within)}${this.#order(it.order)})`;
      case "cast": {
        const value = this.#expression(it.operand);
        return idioms.casts.get(it.type)?.(value) ?? `CAST(${value} AS ${it.type})`;
      }
      case "json":
        return idioms.jsonAt(this.#expression(it.operand), it.path, it.part);
      case "as json":
        return idioms.asJson!(this.#expression(it.operand));
      case "if":
        return `CASE WHEN ${this.#expression(it.condition)} THEN ${
          this.#expression(it.then)
        } ELSE ${this.#expression(it.otherwise)} END`;
      case "comparison":
        return `${this.#expression(it.left)} ${it.operator} ${this.#expression(it.right)}`;
      case "in":
        if (it.values.length === 0) return "0 = 1";
        return `${this.#expression(it.operand)} IN (${
          it.values.map((value) => this.#value(value)).join(", ")
        })`;
      case "like":
      case "regex":
        return idioms[it.is](this.#expression(it.operand), it.pattern, it.ignoresCase, this.#value);
      case "match":
        return idioms.match(this.#expression(it.operand), this.#value(it.text), it.language);
      case "operator":
        return idioms.operators.get(it.name)!(this.#expression(it.operand), it, this.#value);
      case "exists":
        return `EXISTS (${this.#select(it.select)})`;
      case "null":
      case "true":
      case "false":
        return `${this.#expression(it.operand)} IS ${it.is.toUpperCase()}`;
      case "not":
        return `NOT (${this.#expression(it.operand)})`;
      case "and":
      case "or":
        return this.#joined(it.is, it.operands);
    }
  }

  /** As a balanced tree, since engines limit an expression's depth. */
  #joined(word: "and" | "or", operands: Expression[]): string {
    if (operands.length === 0) return word === "and" ? "1 = 1" : "0 = 1";
    if (operands.length === 1) return this.#expression(operands[0]);
    const half = operands.length >> 1;
    const halves = [operands.slice(0, half), operands.slice(half)];
    return `(${halves.map((part) => this.#joined(word, part)).join(` ${word.toUpperCase()} `)})`;
  }
}

function qualified({ name, schema }: TableName): string {
  return schema === undefined ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
}

function nameList(names: string[]): string {
  return names.map(quoteName).join(", ");
}

function returning(names: string[] | undefined): string {
  return names ? ` RETURNING ${nameList(names)}` : "";
}
