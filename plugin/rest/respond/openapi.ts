// The API of one schema, in OpenAPI 2.0 as PostgREST gives it.

import type { ColumnInfo, Routine, TableSchema } from "../../../adapters/contract.ts";
import type { Schema } from "../../../adapters/schema_cache.ts";
import type { ColumnKind, Idioms } from "../../../adapters/sql/idioms.ts";
import { VERSION } from "../../version.ts";

const JSON_TYPES: Partial<Record<ColumnKind, string>> = {
  integer: "integer",
  float: "number",
  decimal: "number",
  boolean: "boolean",
  text: "string",
  blob: "string",
  time: "string",
};

const inQuery = (name: string, type = "string"): object => ({
  name,
  in: "query",
  type,
  required: false,
});
const PREFER = { name: "Prefer", in: "header", type: "string", required: false };
const SHAPING = [
  inQuery("select"),
  inQuery("order"),
  inQuery("limit", "integer"),
  inQuery("offset", "integer"),
];
const KEYWORDS = ["select", "order", "limit", "offset"];

export function describeApi(
  schema: Schema,
  idioms: Idioms,
  hostFunctions: ReadonlyMap<string, { readOnly: boolean }>,
  basePath: string,
): object {
  const property = ({ type }: { type: string }): object => ({
    type: JSON_TYPES[idioms.kindOf(type)],
    format: type,
  });
  const tables = [...schema.tables.values()];
  const own = [...hostFunctions].map(([name, { readOnly }]) => ({
    name,
    isReadOnly: readOnly,
    parameters: [],
  }));
  const routines = [...schema.routines.filter(({ columnOf }) => columnOf === null), ...own];
  return {
    swagger: "2.0",
    info: { title: "Switchyard REST API", version: VERSION },
    basePath,
    consumes: ["application/json", "text/csv"],
    produces: ["application/json", "application/vnd.pgrst.object+json", "text/csv"],
    securityDefinitions: { bearer: { type: "apiKey", in: "header", name: "Authorization" } },
    security: [{ bearer: [] }],
    paths: Object.fromEntries([
      ...tables.map((table) => [`/${encodeURIComponent(table.name)}`, tablePath(table)]),
      ...routines.map((
        routine,
      ) => [`/rpc/${encodeURIComponent(routine.name)}`, routinePath(routine, property)]),
    ]),
    definitions: Object.fromEntries(
      tables.map((table) => [table.name, definition(table, property)]),
    ),
  };
}

function definition(table: TableSchema, property: (column: ColumnInfo) => object): object {
  const required = table.columns.filter(({ nullable }) => !nullable).map(({ name }) => name);
  const notes = ({ name, pk }: ColumnInfo): string[] => [
    ...pk ? ["Primary key."] : [],
    ...table.foreignKeys.filter(({ columns }) => columns.includes(name)).map((
      { referencedTable },
    ) => `Foreign key to ${referencedTable}.`),
  ];
  const properties = table.columns.map((
    column,
  ) => [column.name, { ...property(column), description: notes(column).join(" ") || undefined }]);
  return {
    type: "object",
    required: required.length > 0 ? required : undefined,
    properties: Object.fromEntries(properties),
  };
}

function tablePath({ name, type, columns }: TableSchema): object {
  const row = {
    $ref: `#/definitions/${encodeURIComponent(name.replaceAll("~", "~0").replaceAll("/", "~1"))}`,
  };
  const filters = columns.filter(({ name }) => !KEYWORDS.includes(name)).map(({ name }) =>
    inQuery(name)
  );
  const body = { name: "body", in: "body", required: true, schema: row };
  const operation = (
    parameters: object[],
    status: number,
    description: string,
    schema?: object,
  ): object => ({
    tags: [name],
    parameters: [...parameters, PREFER],
    responses: { [status]: { description, schema } },
  });
  const get = operation([...filters, ...SHAPING], 200, "The rows", { type: "array", items: row });
  if (type === "view") return { get };
  return {
    get,
    post: operation([body, inQuery("select"), inQuery("on_conflict")], 201, "Created"),
    patch: operation([body, ...filters, ...SHAPING], 204, "Changed"),
    delete: operation([...filters, ...SHAPING], 204, "Deleted"),
  };
}

function routinePath(
  { name, parameters, isReadOnly }: Pick<Routine, "name" | "parameters" | "isReadOnly">,
  property: (parameter: { type: string }) => object,
): object {
  const inputs = parameters.filter(({ name, mode }) => name !== "" && mode !== "output");
  const shared = { tags: [`(rpc) ${name}`], responses: { 200: { description: "Its result" } } };
  const schema = {
    type: "object",
    properties: Object.fromEntries(inputs.map((input) => [input.name, property(input)])),
  };
  return {
    get: isReadOnly
      ? { ...shared, parameters: inputs.map(({ name }) => inQuery(name)) }
      : undefined,
    post: { ...shared, parameters: [{ name: "args", in: "body", schema }, PREFER] },
  };
}
