import { DatabaseError } from "../errors.ts";
import { quoteText } from "../sql/dialect.ts";
import { type Idioms, kindByPattern, rankOfType, standardIndexes } from "../sql/idioms.ts";
import type { JsonPart, JsonPath } from "../sql/plan.ts";
import { matchesRegex } from "./regex_machine.ts";
import { caseForms } from "./regex_syntax.ts";

/** These all have the one code SQLITE_ERROR. */
const STATES: [RegExp, string][] = [
  [/^no such table/, "42P01"],
  [/^no such column|has no column named/, "42703"],
  [/^malformed JSON/, "22P02"],
  [/^integer overflow/, "22003"],
  [/generated column/, "428C9"],
  [/^invalid regular expression/, "2201B"],
];

export const sqliteIdioms: Idioms = {
  family: "sqlite",
  types: {
    generatedKey: "INTEGER PRIMARY KEY",
    integer: "INTEGER",
    float: "REAL",
    decimal: "NUMERIC",
    boolean: "BOOLEAN",
    shortText: "TEXT",
    text: "TEXT",
    blob: "BLOB",
    // A column of the type JSON alone would turn the text of a number into a number.
    json: "JSON TEXT",
    timestamp: "DATETIME",
  },
  // After the first three, these are SQLite's rules of affinity.
  kindOf: kindByPattern([
    [/^bool/i, "boolean"],
    [/^json/i, "json"],
    [/^(date|time)/i, "time"],
    [/int/i, "integer"],
    [/char|clob|text/i, "text"],
    [/blob/i, "blob"],
    [/real|floa|doub/i, "float"],
    [/^(numeric|decimal)/i, "decimal"],
  ], "any"),
  explain: "EXPLAIN QUERY PLAN",
  rowLock: "",
  defaultRow: "DEFAULT VALUES",
  blobLiteral: (hex) => `X'${hex}'`,
  like: (value, pattern, ignoresCase, bind) =>
    `CAST(${value} AS TEXT) GLOB ${bind(toGlob(pattern, ignoresCase))}`,
  regex: matchesRegex,
  match: (column, query) => `${column} MATCH ${query}`,
  culpritOf: (message) => /constraint failed: [^.]*\.([^,]+)/.exec(message)?.[1],
  ddl: {
    ...standardIndexes,
    exactType: (kind) => kind.toUpperCase(),
    now: () => "CURRENT_TIMESTAMP",
    purge: (mode, tables) =>
      tables.map((table) => `${mode === "drop" ? "DROP TABLE" : "DELETE FROM"} ${table}`),
  },
  ordersNulls: true,
  printsTimes: false,
  casts: new Map([
    ["text", (value) => `CAST(${value} AS TEXT)`],
    // Other engines round.
    [
      "integer",
      (value) => `CAST(iif(typeof(${value}) = 'real', round(${value}), ${value}) AS INTEGER)`,
    ],
    ["float", (value) => `CAST(${value} AS REAL)`],
    ["decimal", (value) => `CAST(${value} AS NUMERIC)`],
    ["json", (value) => `json(${value})`],
    ["date", (value) => `date(${value})`],
    ["timestamp", (value) => `strftime('%Y-%m-%dT%H:%M:%S', ${value})`],
  ]),
  operators: new Map(),
  jsonAt,
  jsonItems: (json) => `SELECT value AS item, key AS place FROM json_each(${json})`,
  comparesJson: false,
  sqlStateOf: ({ message }) => STATES.find(([pattern]) => pattern.test(message))?.[1],
};

/** `LIKE` ignores the case of ASCII letters, and of no others. `GLOB` can be told what to do. */
function toGlob(like: string, ignoresCase: boolean): string {
  return like.replaceAll(/\\?[^]/gu, (token) => {
    if (token === "%" || token === "_") return token === "%" ? "*" : "?";
    const char = token.replace(/^\\(?=[^])/, "");
    const forms = ignoresCase ? caseForms(char) : [char];
    return forms.length > 1 || "*?[".includes(char) ? `[${forms.join("")}]` : char;
  });
}

function jsonAt(json: string, path: JsonPath, part: JsonPart): string {
  const steps = path.map((step) => {
    if (typeof step === "number") return step < 0 ? `[#${step}]` : `[${step}]`;
    if (!step.includes('"')) return `.${JSON.stringify(step)}`;
    throw new DatabaseError("SQLITE_ERROR", "SQLite's JSON paths cannot name a key with a quote");
  });
  const at = quoteText(`$${steps.join("")}`);
  const type = `json_type(${json}, ${at})`;
  switch (part) {
    case "json":
      return `(${json} -> ${at})`;
    case "text":
      return `CASE ${type} WHEN 'text' THEN ${json} ->> ${at} WHEN 'null' THEN NULL ELSE ${json} -> ${at} END`;
    case "number":
      return `CASE WHEN ${type} IN ('integer', 'real') THEN ${json} ->> ${at} END`;
    case "rank":
      return rankOfType(type, [["null"], ["text"], ["integer", "real"], ["true", "false"], [
        "array",
      ], ["object"]]);
  }
}
