// Results as JSON text, built by hand so that numbers keep every digit.

import type { Row } from "../../../adapters/contract.ts";
import type { Session } from "../../../adapters/session.ts";
import { ResponseBudget } from "../../../adapters/sinks.ts";
import type { ColumnKind } from "../../../adapters/sql/idioms.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { idOf } from "../../data/rows.ts";
import { toJsonText } from "../../data/values.ts";
import type { Output } from "../plan/read.ts";
import type { Fetched, Lists } from "../run/read.ts";

const NO_ROWS: Row[] = [];

export class JsonWriter {
  /** Embedding repeats rows, so the text can be far larger than what was read. */
  readonly #budget: ResponseBudget;
  readonly #printsTimes: boolean;
  readonly #stripsNulls: boolean;

  constructor(
    { limits, database }: Session,
    stripsNulls: boolean,
    budget = new ResponseBudget(limits),
  ) {
    this.#budget = budget;
    this.#printsTimes = database.engine.idioms.printsTimes;
    this.#stripsNulls = stripsNulls;
  }

  objects({ outputs, rows, lists }: Fetched): string[] {
    const keys = keysOf(outputs).map((key) => JSON.stringify(key));
    return rows.map((row) => this.#object(keys, this.members(outputs, row, lists)));
  }

  /** One for each of `keysOf(outputs)`. */
  members(outputs: Output[], row: Row, lists: Lists): string[] {
    const members: string[] = [];
    for (const output of outputs) {
      if (output.is === "value") members.push(this.value(row[output.at], output.kind));
      else if (output.is === "list") members.push(...this.#list(output, row, lists));
      else if (row[output.presentAt] === 0n) members.push("null");
      else members.push(this.objects({ outputs: output.outputs, rows: [row], lists })[0]);
    }
    return members;
  }

  value(value: SqlValue, kind: ColumnKind): string {
    const isPrinted = kind === "time" && this.#printsTimes && typeof value === "string";
    const text = toJsonText(isPrinted ? toIso(value) : value, kind);
    this.#budget.use(text.length + 1);
    return text;
  }

  #object(keys: string[], members: string[]): string {
    let text = "";
    for (let at = 0; at < keys.length; at++) {
      if (this.#stripsNulls && members[at] === "null") continue;
      text += `${text ? "," : ""}${keys[at]}:${members[at]}`;
      this.#budget.use(keys[at].length + 1);
    }
    return `{${text}}`;
  }

  #list(output: Output & { is: "list" }, parent: Row, lists: Lists): string[] {
    const { child: { outputs, emptyRow }, keyAts, key, takesOne } = output;
    const parentKey = keyAts.map((at) => parent[at]);
    const found = parentKey.includes(null) ? undefined : lists.get(output)!.get(idOf(parentKey));
    const rows = found ?? (emptyRow ? [emptyRow] : NO_ROWS);
    if (key === null) {
      const members = rows.map((row) => this.members(outputs, row, lists));
      return keysOf(outputs).map((_, at) => `[${members.map((row) => row[at])}]`);
    }
    const objects = this.objects({ outputs, rows, lists });
    return [takesOne ? objects[0] ?? "null" : `[${objects}]`];
  }
}

export function keysOf(outputs: Output[]): string[] {
  const keys: string[] = [];
  for (const output of outputs) {
    if (output.key !== null) keys.push(output.key);
    else if (output.is === "list") keys.push(...keysOf(output.child.outputs));
  }
  return keys;
}

function toIso(printed: string): string {
  return printed.replace(
    /^(\d{4}-\d\d-\d\d) (\d\S*?)(\+00)?$/,
    (_, day, time, zone) => `${day}T${time}${zone ? "+00:00" : ""}`,
  )
    .replace(/(\.\d*[1-9])0+$/, "$1");
}
