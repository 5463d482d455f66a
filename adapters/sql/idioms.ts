import { LRUCache } from "lru-cache";
import type { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { quoteName } from "./dialect.ts";
import type { JsonPart, JsonPath } from "./plan.ts";

/** Takes a value as an argument, and returns what stands for it in the SQL. */
export type Bind = (value: SqlValue) => string;

/** An operator that one engine alone has. `type` is that of its left side. */
export type Operator = (
  left: string,
  right: { type: string; text: string; option: string | undefined },
  bind: Bind,
) => string;

/** What a column holds, as far as reading and showing its values goes. */
export type ColumnKind =
  | "integer"
  | "float"
  | "decimal"
  | "boolean"
  | "text"
  | "blob"
  | "json"
  /** A date, a time of day, or both. */
  | "time"
  /** A type of the engine's own, which goes in and out as text. */
  | "other"
  /** Each value has its own type. */
  | "any";

/** What a new column may be for. `shortText` can be a key, or have an index or a default. */
export type ColumnPurpose =
  | "generatedKey"
  | "integer"
  | "float"
  | "decimal"
  | "boolean"
  | "shortText"
  | "text"
  | "blob"
  | "json"
  | "timestamp";

/** What an index needs to know of a column. */
export interface IndexedColumn {
  name: string;
  type: string;
  nullable: boolean;
  default: string | null;
}

/** For definitions that must behave alike on every engine. Names come quoted. */
export interface DdlIdioms {
  /** The type of text that compares by its characters, or of a blob. */
  exactType(kind: "text" | "blob", isIndexed: boolean): string;
  /** The default for the present time in UTC. */
  now(kind: "text" | "time"): string;
  createIndex(table: string, name: string, columns: IndexedColumn[], isUnique: boolean): string;
  dropIndex(table: string, name: string): string;
  /** Statements that drop or empty tables, in whatever order their foreign keys need. */
  purge(mode: "drop" | "truncate", tables: string[]): string[];
}

/** For {@link DdlIdioms}, as the standard has them. */
export const standardIndexes: Pick<DdlIdioms, "createIndex" | "dropIndex"> = {
  createIndex: (table, name, columns, isUnique) =>
    `CREATE ${isUnique ? "UNIQUE " : ""}INDEX ${name} ON ${table} (${
      columns.map(({ name }) => quoteName(name))
    })`,
  dropIndex: (_table, name) => `DROP INDEX ${name}`,
};

/** How an engine says the things in which the SQL that Switchyard writes must differ. */
export interface Idioms {
  /** Names the dialect, for an editor. */
  readonly family: string;
  /** `generatedKey` includes its `PRIMARY KEY`. */
  readonly types: Readonly<Record<ColumnPurpose, string>>;
  /** `type` is as the catalog gives it. */
  kindOf(type: string): ColumnKind;
  /** Goes before a statement, to show its plan without running it. */
  readonly explain: string;
  /** The same where it takes options, such as `analyze`, and can give one JSON document. */
  explainWith?(options: string[], asJson: boolean): string;
  /** How many rows a query is expected to give, from the first line of its plan. */
  plannedRows?(firstLine: string): number;
  /** Whether it knows `NULLS FIRST` and `NULLS LAST`. */
  readonly ordersNulls: boolean;
  /** Whether a time is a type of its own, which the engine prints. Otherwise it is any text. */
  readonly printsTimes: boolean;
  /** By kind: `text`, `integer`, `float`, `decimal`, `json`, `date` and `timestamp`. */
  readonly casts: ReadonlyMap<string, (value: string) => string>;
  readonly operators: ReadonlyMap<string, Operator>;
  jsonAt(json: string, path: JsonPath, part: JsonPart): string;
  /** A query of a JSON list's items, with the columns `item` and `place`. */
  jsonItems(json: string): string;
  /** Where there are arrays and types that users define. A cast may then name any type. */
  asJson?(value: string): string;
  /** Whether JSON values compare by themselves, as PostgreSQL's `jsonb` does. */
  readonly comparesJson: boolean;
  /** The SQLSTATE that PostgreSQL would give, where the error's codes do not already say it. */
  sqlStateOf(error: DatabaseError): string | undefined;
  /** Ends a `SELECT` whose rows must stay as they are until the transaction ends. */
  readonly rowLock: string;
  /** Follows `INSERT INTO table`, for a row of defaults. */
  readonly defaultRow: string;
  blobLiteral(hex: string): string;
  /** A condition on the value as text. In the pattern `%` and `_` are wild, and `\` escapes. */
  like(value: string, pattern: string, ignoresCase: boolean, bind: Bind): string;
  /** A condition: some part of the value as text matches the regular expression. */
  regex(value: string, pattern: string, ignoresCase: boolean, bind: Bind): string;
  /** A condition: the column matches a query, through its full-text index. */
  match(column: string, query: string, language: string | null): string;
  /** The column, or else the index, that a failed write's message names. */
  culpritOf(message: string): string | undefined;
  readonly ddl: DdlIdioms;
  /** Moves a generated key's counter past the keys that were given, where that takes a statement. */
  catchUpKey?(table: string, column: string): string;
}

/** For {@link Idioms.kindOf}: the kind of the first pattern that the type matches. */
export function kindByPattern(
  patterns: readonly [RegExp, ColumnKind][],
  otherwise: ColumnKind,
): (type: string) => ColumnKind {
  const known = new LRUCache<string, ColumnKind>({
    max: 512,
    memoMethod: (type) => patterns.find(([pattern]) => pattern.test(type))?.[1] ?? otherwise,
  });
  return (type) => known.peek(type) ?? known.memo(type);
}

/** For {@link JsonPart}: SQL that ranks a type, given each rank's names for it, from the lowest. */
export function rankOfType(type: string, names: string[][]): string {
  const cases = names.flatMap((all, rank) => all.map((name) => `WHEN '${name}' THEN ${rank}`));
  return `CASE ${type} ${cases.join(" ")} END`;
}
