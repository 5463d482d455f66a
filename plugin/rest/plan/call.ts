import type { Routine } from "../../../adapters/contract.ts";
import type { Argument, RoutineCall, Source } from "../../../adapters/sql/plan.ts";
import { RestError } from "../errors.ts";
import { isObject, type Json, type JsonObject } from "../../data/json.ts";
import type { RestRequest } from "../parse/request.ts";
import { planRead, type ReadPlan } from "./read.ts";
import { type Planner, tableOf } from "./scope.ts";
import { fromJson, fromText } from "../../data/values.ts";

/** The column of a function that returns plain values. */
export const VALUE_COLUMN = "value";

export type CallPlan =
  & { routine: Routine }
  & ({ read: ReadPlan; call: null } | { read: null; call: RoutineCall });

/** The arguments by name. In a query string, a name may come more than once. */
export function argumentsOf(
  { isRead, parameters: { args, columns }, body }: RestRequest,
): JsonObject | null {
  if (isRead) {
    const groups = [...Map.groupBy(args, ([name]) => name)];
    return Object.fromEntries(
      groups.map(([name, all]) => [
        name,
        all.length === 1 ? all[0][1] : all.map(([, value]) => value),
      ]),
    );
  }
  const json = body ? body.json : {};
  if (!isObject(json)) return null;
  return columns
    ? Object.fromEntries(Object.entries(json).filter(([name]) => columns.includes(name)))
    : json;
}

export function planCall(planner: Planner, request: RestRequest): CallPlan {
  const { routine, args } = resolve(planner, request);
  const name = planner.nameOf(routine.name);
  if (routine.form !== "selectable") {
    return {
      routine,
      read: null,
      call: { is: "call", routine: name, args, isProcedure: routine.form === "procedure" },
    };
  }
  const returns = routine.returns ?? { type: "text" };
  const table = "type" in returns
    ? tableOf(routine.name, [{ name: VALUE_COLUMN, type: returns.type }])
    : planner.schema.tables.get(returns.table ?? "\0") ?? tableOf(routine.name, returns.columns);
  const scope = planner.newScope(table);
  const column = "type" in returns ? VALUE_COLUMN : undefined;
  const source: Source = { is: "function", routine: name, args, alias: scope.alias, column };
  // A second statement would run the function again.
  const extras = request.preferences.count ? [{ is: "total" } as const] : [];
  const { query } = request.parameters;
  const shaped = column ? { ...query, items: [{ is: "star" } as const] } : query;
  return {
    routine,
    call: null,
    read: planRead(planner, { scope, source, tieBreakers: [], extras }, shaped),
  };
}

function resolve(planner: Planner, request: RestRequest): { routine: Routine; args: Argument[] } {
  const { resource: { name }, body, isRead, preferences } = request;
  const given = preferences.params === "single-object" ? null : argumentsOf(request);
  const named = planner.schema.routines.filter((routine) => routine.name === name);
  const byName = given ? named.filter((routine) => takes(routine, Object.keys(given))) : [];
  const takesWhole = ({ parameters }: Routine): boolean =>
    parameters.length === 1 &&
    (parameters[0].name === ""
      ? planner.idioms.kindOf(parameters[0].type) === "json"
      : !!preferences.params);
  const found = byName.length > 0 || isRead ? byName : named.filter(takesWhole);
  if (found.length !== 1) throw unresolved(name, given, found, named);
  const [routine] = found;
  if (byName.length === 0) {
    const value = JSON.stringify(body ? body.json : {});
    return {
      routine,
      args: [{ name: null, type: routine.parameters[0].type, value, isVariadic: false }],
    };
  }
  const isText = isRead || !!body?.isText;
  const args = routine.parameters.filter(({ name, mode }) =>
    mode === "output" || Object.hasOwn(given!, name)
  )
    .map(({ name, type, mode }): Argument => {
      const kind = planner.idioms.kindOf(type);
      const json: Json = mode === "output"
        ? null
        : mode === "variadic" && isText
        ? [given![name]].flat()
        : given![name];
      const value = isText && typeof json === "string"
        ? fromText(json, kind)
        : fromJson(json, kind);
      return { name, type, value: planner.forEngine(value, kind), isVariadic: mode === "variadic" };
    });
  return { routine, args };
}

function takes({ parameters }: Routine, names: string[]): boolean {
  const inputs = parameters.filter(({ mode }) => mode !== "output");
  return names.every((name) => name !== "" && inputs.some((input) => input.name === name)) &&
    inputs.every(({ name, mode }) => mode === "optional" || names.includes(name));
}

function unresolved(
  name: string,
  given: JsonObject | null,
  found: Routine[],
  named: Routine[],
): RestError {
  const signatures = (routines: Routine[]): string =>
    routines.map(({ parameters }) =>
      `${name}(${parameters.map(({ name, type }) => `${name} => ${type}`).join(", ")})`
    ).join(", ");
  if (found.length > 1) {
    return new RestError(
      "PGRST203",
      `Could not choose the best candidate function between: ${signatures(found)}`,
    );
  }
  const names = Object.keys(given ?? {}).slice(0, 20).sort().join(", ");
  return new RestError(
    "PGRST202",
    `Could not find the function ${name}(${names}) in the schema cache`,
    {
      hint: named.length > 0 ? `Perhaps you meant to call ${signatures(named)}` : null,
    },
  );
}
