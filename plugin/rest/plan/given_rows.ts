// Rows that a procedure or a host's function has returned go back to the engine as JSON, so that
// they are filtered, ordered and shaped by the same rules as a table's.

import type { ColumnPurpose } from "../../../adapters/sql/idioms.ts";
import { column, compare, type Expression, type Source } from "../../../adapters/sql/plan.ts";
import { fitsInt64 } from "../../../adapters/values.ts";
import { isNumeral, type Json, type JsonObject } from "../../data/json.ts";
import type { Query } from "../parse/syntax.ts";
import { planRead, type ReadPlan } from "./read.ts";
import { type Planner, tableOf } from "./scope.ts";

const PLACE = "_sys_place";

/** The extra value of each row is how many there are on all pages. */
export function planGivenRows(
  planner: Planner,
  name: string,
  objects: JsonObject[],
  query: Query,
): ReadPlan {
  const names = [...new Set(objects.flatMap(Object.keys))];
  const rows = objects.map((object) =>
    names.map((name) => Object.hasOwn(object, name) ? object[name] : null)
  );
  const purposes = names.map((_, at) =>
    purposeOf(rows.map((row) => row[at]).filter((json) => json !== null))
  );
  const scope = planner.newScope(
    tableOf(
      name,
      names.map((name, at) => ({ name, type: planner.idioms.types[purposes[at]].toLowerCase() })),
    ),
  );
  const source: Source = {
    is: "select",
    alias: scope.alias,
    select: {
      is: "select",
      from: { is: "json items", json: JSON.stringify(rows), alias: "given" },
      columns: [...purposes.map(valueAt), column("place")],
      names: [...names, PLACE],
    },
  };
  // The star would show the place as well.
  const items = query.items.flatMap((item): Query["items"] =>
    item.is !== "star" ? [item] : names.map((name) => ({
      is: "field",
      field: { name, path: [], asText: false },
      alias: undefined,
      cast: undefined,
      aggregate: undefined,
      aggregateCast: undefined,
    }))
  );
  return planRead(planner, { scope, source, tieBreakers: [PLACE], extras: [{ is: "total" }] }, {
    ...query,
    items,
  });
}

function purposeOf(values: Json[]): ColumnPurpose {
  if (values.every((json) => typeof json === "string")) return "text";
  if (values.every((json) => typeof json === "boolean")) return "boolean";
  if (!values.every(isNumeral)) return "json";
  if (values.every(({ rawJSON }) => /^-?\d{1,19}$/.test(rawJSON) && fitsInt64(BigInt(rawJSON)))) {
    return "integer";
  }
  return values.every(({ rawJSON }) => String(Number(rawJSON)) === rawJSON) ? "float" : "decimal";
}

function valueAt(purpose: ColumnPurpose, at: number): Expression {
  const text: Expression = { is: "json", operand: column("item"), path: [at], part: "text" };
  if (purpose === "text") return text;
  if (purpose === "json") return { ...text, part: "json" };
  return purpose === "boolean"
    ? compare(text, "=", "true")
    : { is: "cast", operand: text, type: purpose };
}
