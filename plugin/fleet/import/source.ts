// A file as records, whatever its format.

/** A value as the file has it. A string is CSV's cell, whose type is for its column to say. */
export type Cell =
  | null
  | string
  | { is: "text" | "number" | "boolean" | "json"; text: string };

export interface FileRecord {
  /** Where it starts, from 1. */
  line: number;
  /** By the place of their names. One that is missing leaves its column to its default. */
  cells: (Cell | undefined)[];
}

export interface Source {
  readonly isCsv: boolean;
  /** How the file is read, in words. */
  readonly findings: string[];
  /** The names of the columns. In JSON, those of the records that have been read. */
  readonly names: readonly string[];
  /** Where the name at that place first stands. */
  lineOfName(place: number): number;
  /** Whether the file's form suggests that `1.234` may be a thousand and more. */
  readonly mayGroupWithPoints: boolean;
  /** From the start, some at a time. */
  records(): AsyncGenerator<FileRecord[]>;
}

/** No engine takes more. */
export const MAX_COLUMNS = 2000;

/** Names that are alike in this form name one column. */
export function looseName(name: string): string {
  return name.trim().normalize().toLowerCase();
}
