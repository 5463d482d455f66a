// What a call costs. It follows from the payload alone, so it is known before anything runs.

import { isObject, type Json } from "../data/json.ts";
import { Failure, invalid } from "./errors.ts";
import { LIMITS } from "./limits.ts";

/** What is counted for rows whose columns are not named. */
const USUAL_COLUMNS = 10;
const CELLS_A_POINT = 100;
const LIST_ITEMS_A_POINT = 10;

export interface Size {
  rows?: number;
  columns?: number | undefined;
  where?: Json | undefined;
  /** For the action itself. */
  base?: number;
}

function costOf({ rows = 0, columns = USUAL_COLUMNS, where, base = 1 }: Size): number {
  return base + conditionsIn(where, 0) + Math.ceil(rows * columns / CELLS_A_POINT);
}

export function checkBudget(size: Size, budgetLimit: number): number {
  const budgetUsed = costOf(size);
  if (budgetUsed <= budgetLimit) return budgetUsed;
  const { rows = 0, columns = USUAL_COLUMNS } = size;
  const cells = Math.max(0, budgetLimit - costOf({ ...size, rows: 0 })) * CELLS_A_POINT;
  const advice = rows > 0 && {
    clientAction: "reduce_limit",
    suggestedLimit: Math.max(1, Math.floor(cells / columns)),
    suggestedColumnsCount: Math.max(1, Math.floor(cells / rows)),
  } as const;
  const message = `The call costs ${budgetUsed}, and its budget is ${budgetLimit}`;
  throw new Failure("ERR_QUERY_BUDGET_EXCEEDED", message, { budgetUsed, budgetLimit, ...advice });
}

function conditionsIn(where: Json | undefined, depth: number): number {
  if (!isObject(where)) return 0;
  if (depth > LIMITS.maxWhereDepth) {
    throw invalid("where", `nests more than ${LIMITS.maxWhereDepth} deep`);
  }
  let count = 0;
  for (const [key, value] of Object.entries(where)) {
    if (key === "$and" || key === "$or") {
      for (const part of [value].flat()) count += Math.max(1, conditionsIn(part, depth + 1));
    } else {
      for (const operand of isObject(value) ? Object.values(value) : [value]) {
        count += 1 + (Array.isArray(operand) ? Math.floor(operand.length / LIST_ITEMS_A_POINT) : 0);
      }
    }
  }
  return count;
}
