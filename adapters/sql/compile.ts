// From a query plan to SQL. Every engine's translator takes `?` and "quoted" names, so only the
// idioms differ.

import { Buffer } from "node:buffer";
import type { SqlValue } from "../values.ts";
import { quoteName, quoteText } from "./dialect.ts";
import type { Idioms } from "./idioms.ts";
import type { Expression, Insert, Plan, Select } from "./plan.ts";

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

class Printer {
  readonly #idioms: Idioms;
  readonly #value: (value: SqlValue) => string;

  constructor(idioms: Idioms, printValue: (value: SqlValue) => string) {
    this.#idioms = idioms;
    this.#value = printValue;
  }

  plan(plan: Plan): string {
    switch (plan.is) {
      case "select":
        return this.#select(plan);
      case "insert":
        return this.#insert(plan);
      case "update": {
        const set = plan.set.map(([name, value]) => `${quoteName(name)} = ${this.#value(value)}`);
        return `UPDATE ${quoteName(plan.table)} SET ${set.join(", ")}${this.#where(plan.where)}`;
      }
      case "delete":
        return `DELETE FROM ${quoteName(plan.table)}${this.#where(plan.where)}`;
    }
  }

  #select({ table, columns, where, order = [], limit, offset, locksRows }: Select): string {
    let sql = `SELECT ${columns.map((item) => this.#expression(item)).join(", ")} ` +
      `FROM ${quoteName(table)}${this.#where(where)}`;
    const terms = order.map(({ by, descending }) =>
      this.#expression(by) + (descending ? " DESC" : "")
    );
    if (terms.length > 0) sql += ` ORDER BY ${terms.join(", ")}`;
    if (limit !== undefined) {
      sql += ` LIMIT ${this.#value(BigInt(limit))} OFFSET ${this.#value(BigInt(offset ?? 0))}`;
    }
    return locksRows ? sql + this.#idioms.rowLock : sql;
  }

  #insert({ table, columns, rows }: Insert): string {
    const into = `INSERT INTO ${quoteName(table)}`;
    if (columns.length === 0) return `${into} ${this.#idioms.defaultRow}`;
    const lists = rows.map((row) => `(${row.map((value) => this.#value(value)).join(", ")})`);
    return `${into} (${columns.map(quoteName).join(", ")}) VALUES ${lists.join(", ")}`;
  }

  #where(condition: Expression | undefined): string {
    const isEmpty = !condition || (condition.is === "and" && condition.operands.length === 0);
    return isEmpty ? "" : ` WHERE ${this.#expression(condition)}`;
  }

  #expression(expression: Expression): string {
    switch (expression.is) {
      case "column":
        return quoteName(expression.name);
      case "value":
        return this.#value(expression.value);
      case "count":
        return "count(*)";
      case "comparison": {
        const { left, operator, right } = expression;
        return `${this.#expression(left)} ${operator} ${this.#expression(right)}`;
      }
      case "contains":
        return this.#idioms.likeInAnyCase(
          this.#expression(expression.operand),
          this.#value(`%${expression.text.replaceAll(/[!%_]/g, "!$&")}%`),
        );
      case "null":
        return `${this.#expression(expression.operand)} IS NULL`;
      case "not":
        return `NOT (${this.#expression(expression.operand)})`;
      case "and":
      case "or":
        return this.#joined(expression.is, expression.operands);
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
