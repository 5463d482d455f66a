import { quoteText } from "../sql/dialect.ts";
import { type Idioms, kindByPattern, rankOfType } from "../sql/idioms.ts";
import type { JsonPart, JsonPath } from "../sql/plan.ts";
import { mysqlDdl } from "./ddl.ts";

const NUMBER_TYPES = ["INTEGER", "UNSIGNED INTEGER", "DOUBLE", "DECIMAL"];

/** By MySQL's number. */
const STATES: Record<string, string | undefined> = {
  1054: "42703",
  1139: "2201B",
  1146: "42P01",
  1264: "22003",
  1265: "22P02",
  1292: "22007",
  1305: "42883",
  1366: "22P02",
  1406: "22001",
  1690: "22003",
  1906: "428C9",
  3105: "428C9",
  // MySQL has a number for each way in which a regular expression can be wrong.
  ...Object.fromEntries(Array.from({ length: 10 }, (_, at) => [3688 + at, "2201B"])),
};

export const mysqlIdioms: Idioms = {
  family: "mysql",
  types: {
    generatedKey: "BIGINT AUTO_INCREMENT PRIMARY KEY",
    integer: "BIGINT",
    float: "DOUBLE",
    decimal: "DECIMAL(30, 10)",
    boolean: "BOOLEAN",
    shortText: "VARCHAR(255)",
    text: "LONGTEXT",
    blob: "LONGBLOB",
    json: "JSON",
    timestamp: "DATETIME(6)",
  },
  kindOf: kindByPattern([
    [/^((tinyint|bit)\(1\)|boolean)/, "boolean"],
    [/^((tiny|small|medium|big)?int|year|bit)\b/, "integer"],
    [/^(float|double)\b/, "float"],
    [/^decimal\b/, "decimal"],
    [/^((var)?char|(tiny|medium|long)?text|enum|set)\b/, "text"],
    [/^((var)?binary|\w*blob|geom\w+|(multi)?(point|linestring|polygon)|vector)\b/, "blob"],
    [/^json$/, "json"],
    [/^(date|time|datetime|timestamp)\b/, "time"],
  ], "other"),
  explain: "EXPLAIN",
  rowLock: " FOR UPDATE",
  defaultRow: "() VALUES ()",
  blobLiteral: (hex) => `X'${hex}'`,
  like(value, pattern, ignoresCase, bind) {
    // Without backslash escapes in strings, MySQL 8 takes no backslash for this either.
    const given = bind(pattern.replaceAll(/\\[^]|!/g, (token) => `!${token.at(-1)}`));
    return ignoresCase
      ? `LOWER(${exactText(value)}) LIKE LOWER(${given}) ESCAPE '!'`
      : `${exactText(value)} LIKE ${given} ESCAPE '!'`;
  },
  regex: (value, pattern, ignoresCase, bind) =>
    `${exactText(value)} REGEXP ${bind(`(?s${ignoresCase ? "i" : ""})${pattern}`)}`,
  match: (column, query) => `MATCH (${column}) AGAINST (${query} IN BOOLEAN MODE)`,
  culpritOf: (message) =>
    /(?:for key '(?:[^']*\.)?|^Column '|^Field '|for column ')([^']+)'[^']*$|^Field '([^']+)'/.exec(
      message,
    )?.slice(1).find(Boolean),
  ddl: mysqlDdl,
  ordersNulls: false,
  printsTimes: true,
  casts: new Map([
    ["text", (value) => `CAST(${value} AS CHAR)`],
    ["integer", (value) => `CAST(${value} AS SIGNED)`],
    ["float", (value) => `CAST(${value} AS DOUBLE)`],
    ["decimal", (value) => `CAST(${value} AS DECIMAL(65, 30))`],
    ["json", (value) => `JSON_EXTRACT(${value}, '$')`],
    ["date", (value) => `CAST(${value} AS DATE)`],
    ["timestamp", (value) => `CAST(${value} AS DATETIME(6))`],
  ]),
  operators: new Map(),
  jsonAt,
  jsonItems: (json) =>
    `SELECT item, place FROM JSON_TABLE(${json}, '$[*]' COLUMNS (place FOR ORDINALITY, item JSON PATH '$')) AS items`,
  comparesJson: false,
  sqlStateOf: ({ nativeCode = "" }) => STATES[nativeCode],
};

/** Text that compares by its characters, whatever its column's collation. */
function exactText(value: string): string {
  return `CONVERT(${value} USING utf8mb4) COLLATE utf8mb4_bin`;
}

function jsonAt(json: string, path: JsonPath, part: JsonPart): string {
  const steps = path.map((step) =>
    typeof step === "string"
      ? `.${JSON.stringify(step)}`
      : step < 0
      ? `[last-${-1 - step}]`
      : `[${step}]`
  );
  const value = `JSON_EXTRACT(${json}, ${quoteText(`$${steps.join("")}`)})`;
  const type = `JSON_TYPE(${value})`;
  switch (part) {
    case "json":
      return value;
    case "text":
      return `CASE WHEN ${type} <> 'NULL' THEN ${exactText(`JSON_UNQUOTE(${value})`)} END`;
    case "number":
      return `CASE WHEN ${type} IN (${
        NUMBER_TYPES.map(quoteText)
      }) THEN CAST(JSON_UNQUOTE(${value}) AS DECIMAL(65, 30)) END`;
    case "rank":
      return rankOfType(type, [["NULL"], ["STRING"], NUMBER_TYPES, ["BOOLEAN"], ["ARRAY"], [
        "OBJECT",
      ]]);
  }
}
