import type { Column, Row } from "../../../adapters/contract.ts";
import {
  allOf,
  column,
  compare,
  constant,
  type Expression,
  type Select,
  withKeys,
} from "../../../adapters/sql/plan.ts";
import { idOf } from "../../data/rows.ts";
import { RestError } from "../errors.ts";
import type { ChildPlan, Output, ReadPlan } from "../plan/read.ts";
import type { Runner } from "../../data/runner.ts";

/** For each list among a plan's outputs, at any depth: its rows, by their parent's key. */
export type Lists = Map<Output, Map<string, Row[]>>;

export interface Fetched {
  outputs: Output[];
  rows: Row[];
  lists: Lists;
}

/** With `parts`, it reads the rows that meet one of those conditions. */
export async function runRead(
  runner: Runner,
  plan: ReadPlan,
  parts?: Expression[],
): Promise<Fetched> {
  const { select, outputs } = plan;
  let rows: Row[] = [];
  for (const part of parts?.map((part) => narrowed(select, part)) ?? [select]) {
    const result = await runner.run(part);
    checkStars(plan, result.columns);
    rows = rows.length === 0 ? result.rows : rows.concat(result.rows);
  }
  const lists: Lists = new Map();
  if (hasLists(outputs)) await fetchLists(runner, outputs, rows, lists);
  return { outputs, rows, lists };
}

export function hasLists(outputs: Output[]): boolean {
  return outputs.some((output) =>
    output.is === "list" || (output.is === "object" && hasLists(output.outputs))
  );
}

/** How many rows pass the filters, counted or as the engine expects. */
export async function countRows(
  runner: Runner,
  { select: { from, where } }: ReadPlan,
  isPlanned: boolean,
): Promise<number> {
  const { idioms } = runner.session.database.engine;
  if (isPlanned && idioms.plannedRows) {
    const { rows } = await runner.explain(idioms.explain, {
      is: "select",
      from,
      where,
      columns: [constant(1)],
    });
    return idioms.plannedRows(String(rows[0][0]));
  }
  const { rows } = await runner.run({
    is: "select",
    from,
    where,
    columns: [{ is: "aggregate", name: "count" }],
  });
  return Number(rows[0][0]);
}

async function fetchLists(
  runner: Runner,
  outputs: Output[],
  rows: Row[],
  lists: Lists,
): Promise<void> {
  for (const output of outputs) {
    if (output.is === "object") await fetchLists(runner, output.outputs, rows, lists);
    if (output.is !== "list") continue;
    const { child, keyAts } = output;
    const keys = rows.map((row) => keyAts.map((at) => row[at])).filter((key) =>
      !key.includes(null)
    );
    const distinct = [...new Map(keys.map((key) => [idOf(key), key])).values()];
    let children: Row[] = [];
    for (const part of withKeys(child.owner, distinct)) {
      const result = await runner.run(paged(child, narrowed(child.select, part)));
      checkStars(child, result.columns);
      children = children.concat(result.rows);
    }
    lists.set(output, Map.groupBy(children, (row) => idOf(child.extraAts.map((at) => row[at]))));
    await fetchLists(runner, child.outputs, children, lists);
  }
}

function narrowed(select: Select, condition: Expression): Select {
  return { ...select, where: allOf([select.where!, condition]) };
}

/** Each parent has its own page, so the rows are numbered within their parents. */
function paged({ page, owner }: ChildPlan, select: Select): Select {
  if (!page) return select;
  const names = select.columns.map((_, at) => `c${at}`);
  const place = column("place");
  const numbered: Select = {
    ...select,
    columns: [...select.columns, { is: "place", within: owner, order: select.order ?? [] }],
    names: [...names, "place"],
    order: [],
  };
  const bounds = [compare(place, ">", BigInt(page.offset))];
  if (page.limit !== undefined) bounds.push(compare(place, "<=", BigInt(page.offset + page.limit)));
  return {
    is: "select",
    from: { is: "select", select: numbered, alias: "numbered" },
    columns: names.map((name) => column(name)),
    where: allOf(bounds),
    order: [{ by: place, descending: false }],
  };
}

/** Asking for `*` is how a column that another program has added or dropped is noticed at once. */
function checkStars({ stars, width }: ReadPlan, columns: readonly Column[]): void {
  const isAsPlanned = columns.length === width &&
    stars.every(({ at, names }) => names.every((name, step) => columns[at + step].name === name));
  if (!isAsPlanned) throw new RestError("42703", "The table's columns changed during the request");
}
