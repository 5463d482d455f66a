import { unguardFormula } from "../../http/csv_text.ts";
import type { CsvLayout } from "./csv_layout.ts";
import { type CsvRow, readCsvRows } from "./csv_rows.ts";
import { fileError } from "../files/errors.ts";
import { type FileRecord, MAX_COLUMNS, type Source } from "./source.ts";

const DELIMITER_NAMES: Record<string, string | undefined> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
};

export function csvSource(
  readText: () => AsyncIterable<string>,
  layout: CsvLayout,
  bounds: { maxRowBytes: number; isPartial: boolean },
): Source {
  const { header, delimiter } = layout;
  const names = header.cells.map((cell) => unguardFormula(cell ?? ""));
  while (names.at(-1) === "") names.pop();
  if (names.length > MAX_COLUMNS) {
    throw fileError(header.line, null, `there are more than ${MAX_COLUMNS} columns`);
  }

  function toRecord({ line, cells }: CsvRow): FileRecord {
    if (cells.length < names.length || cells.some((cell, at) => cell && at >= names.length)) {
      const cause =
        `this row has ${cells.length} cells, but the header names ${names.length} columns`;
      throw fileError(line, null, cause);
    }
    return {
      line,
      cells: cells.slice(0, names.length).map((cell) => cell && unguardFormula(cell)),
    };
  }

  /** In a file of one column, quotes or spaces alone are a value. */
  function isBlank({ cells }: CsvRow): boolean {
    if (cells.every((cell) => cell === null)) return true;
    return names.length > 1 && cells.length === 1 && cells[0]!.trim() === "";
  }

  return {
    isCsv: true,
    findings: [
      "CSV",
      DELIMITER_NAMES[delimiter] ?? `parted by ${delimiter}`,
      ...header.line > 1 ? [`header on line ${header.line}`] : [],
    ],
    names,
    lineOfName: () => header.line,
    mayGroupWithPoints: delimiter === ";",
    async *records() {
      for await (const rows of readCsvRows(readText(), layout, bounds)) {
        yield rows.filter((row) => row.line > header.line && !isBlank(row)).map(toRecord);
      }
    },
  };
}
