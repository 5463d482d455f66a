// The shapes of payloads. They are strict: a misspelt `where` must not mean "all rows".

import * as v from "valibot";
import { isNumeral, isObject, type Json, type JsonObject, type Numeral } from "../data/json.ts";
import { invalid } from "./errors.ts";
import { LIMITS } from "./limits.ts";

const MAX_NAME_LENGTH = 256;
const NAME_RULE = `must be a name of 1 to ${MAX_NAME_LENGTH} characters`;

const name = v.pipe(
  v.string(NAME_RULE),
  v.check(
    (text) =>
      text !== "" && text.length <= MAX_NAME_LENGTH && text.isWellFormed() && !text.includes("\0"),
    NAME_RULE,
  ),
);
const listOf = <T extends v.GenericSchema>(item: T) => v.array(item, "must be a list");
const names = v.pipe(listOf(name), v.nonEmpty("must not be empty"));
const someNames = v.pipe(listOf(name), v.maxLength(100, "may have 100 names at most"));
const flag = v.optional(v.boolean("must be true or false"));
const object = v.custom<JsonObject>((json) => isObject(json as Json), "must be an object");

function whole(min: number, max = 2 ** 31) {
  const rule = `must be a whole number from ${min} to ${max}`;
  return v.pipe(
    v.custom<Numeral>(isNumeral, rule),
    v.transform(({ rawJSON }) => Number(rawJSON)),
    v.check((value) => Number.isInteger(value) && value >= min && value <= max, rule),
  );
}

const ids = listOf(
  v.custom<string | Numeral>(
    (id) => typeof id === "string" || isNumeral(id),
    "must be text or a number",
  ),
);
const where = v.optional(object);
const limit = v.optional(whole(1));
const columns = v.optional(names);
const debugging = { dryRun: flag, explain: flag, profile: flag };
const reading = { table: name, where, withDeleted: flag, onlyDeleted: flag, ...debugging };
const writing = {
  table: name,
  returning: v.optional(v.union([v.boolean(), names], "must be true, false or a list of columns")),
  skipTime: flag,
  ...debugging,
};
const choosing = { ...writing, where, ids: v.optional(ids), allowTableScan: flag };
const rows = v.union(
  [object, v.pipe(v.array(object), v.nonEmpty())],
  "must be an object, or a list of them",
);
const defining = { table: name, ...debugging };
const call = { action: name, payload: v.optional(object, {}) };
const narrowing = { mask: v.optional(someNames), budgetLimit: v.optional(whole(1)) };
const shape = v.strictObject;

export const PAYLOADS = {
  select: shape({
    ...reading,
    columns,
    limit,
    orderBy: v.optional(name),
    orderDesc: flag,
    cursor: v.nullish(v.string("must be text")),
  }),
  filtered: shape(reading),
  head: shape({ ...reading, columns }),
  aggregate: shape({ ...reading, fields: object, groupBy: v.optional(listOf(name), []), limit }),
  distinct: shape({ ...reading, field: name, limit }),
  byIds: shape({ ...reading, ids, columns }),

  insert: shape({ ...writing, values: rows }),
  upsert: shape({
    ...writing,
    values: rows,
    conflictTarget: v.optional(v.union([name, names], "must name columns"), "id"),
  }),
  update: shape({ ...choosing, values: object }),
  chosen: shape(choosing),
  toggle: shape({ ...choosing, field: name }),

  nothing: shape({ bypassCache: flag }),
  describeTable: shape({ table: name, bypassCache: flag }),
  table: shape(defining),
  createTable: shape({
    ...defining,
    columns: v.optional(object, {}),
    indexes: v.optional(listOf(v.union([name, names], "must name columns")), []),
  }),
  alterTable: shape({
    ...defining,
    renameTo: v.optional(name),
    addColumn: v.optional(shape({ name, type: v.string("must be text") })),
    renameColumn: v.optional(shape({ oldName: name, newName: name })),
    dropColumn: v.optional(name),
  }),
  createIndex: shape({ ...defining, columns: names, indexName: v.optional(name), unique: flag }),
  dropIndex: shape({ ...debugging, indexName: name, table: v.optional(name) }),

  call: shape(call),
  seal: shape({ ...call, ttl: v.optional(whole(1, LIMITS.maxSealTtl)) }),
  open: shape({ hash: v.string("must be text"), ...debugging }),
  group: shape({ ops: v.pipe(listOf(shape(call)), v.nonEmpty("must not be empty")) }),
  issueApp: shape({ appName: name, expiresIn: v.optional(whole(1)), ...narrowing }),
  issueScopedToken: shape({
    actions: v.optional(someNames),
    tables: v.optional(someNames),
    ttl: v.optional(whole(1)),
    ...narrowing,
  }),
  setAppStatus: shape({ appId: name, status: whole(0, 1) }),
  inspectToken: shape({ hash: v.optional(v.string("must be text")) }),
  purgeAll: shape({
    confirm: v.optional(v.unknown()),
    mode: v.optional(v.picklist(["drop", "truncate"], 'must be "drop" or "truncate"'), "truncate"),
    bindings: v.optional(names),
  }),
};

export type Payload<Name extends keyof typeof PAYLOADS> = v.InferOutput<(typeof PAYLOADS)[Name]>;

export function parsePayload<T>(schema: v.GenericSchema<unknown, T>, json: JsonObject): T {
  const result = v.safeParse(schema, json, { abortEarly: true, message: describeIssue });
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw invalid((v.getDotPath(issue) ?? "payload").slice(0, MAX_NAME_LENGTH), issue.message);
}

function describeIssue({ expected, input, path }: v.BaseIssue<unknown>): string {
  if (expected !== "never") return input === undefined ? "is missing" : "must be an object";
  return input === "offset" || path?.[0].key === "offset"
    ? "is not taken: page with cursor"
    : "is not a field of this action";
}
