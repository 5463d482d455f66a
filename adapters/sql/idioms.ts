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
  /** Ends a `SELECT` whose rows must stay as they are until the transaction ends. */
  readonly rowLock: string;
  /** Follows `INSERT INTO table`, for a row of defaults. */
  readonly defaultRow: string;
  blobLiteral(hex: string): string;
  /** A condition: the value, as text in any case, matches a `LIKE` pattern whose escape is `!`. */
  likeInAnyCase(value: string, pattern: string): string;
  /** Moves a generated key's counter past the keys that were given, where that takes a statement. */
  catchUpKey?(table: string, column: string): string;
}

/** For {@link Idioms.kindOf}: the kind of the first pattern that the type matches. */
export function kindByPattern(
  patterns: readonly [RegExp, ColumnKind][],
  otherwise: ColumnKind,
): (type: string) => ColumnKind {
  return (type) => patterns.find(([pattern]) => pattern.test(type))?.[1] ?? otherwise;
}
