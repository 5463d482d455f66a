// Where a CSV file's table starts, and what parts its cells.

import { type CsvDialect, type CsvRow, readCsvRows } from "./csv_rows.ts";
import { fileError, importError } from "../files/errors.ts";
import type { ImportSettings } from "./options.ts";
import { looseName } from "./source.ts";

export interface CsvLayout extends CsvDialect {
  header: CsvRow;
}

/** Of those that fit equally well, the earlier wins. */
const DELIMITERS = ["\t", ",", ";", "|"];
/** How far down a header is looked for. */
const MAX_TITLE_ROWS = 30;

interface Candidate {
  delimiter: string;
  rows: CsvRow[];
  header: CsvRow;
  /** How many of the header's cells name a column of the table. */
  matches: number;
  /** The share of the rows that are as long as the header. */
  evenness: number;
}

/** `head` is the start of the text, and `columns` those of the table, if it exists. */
export async function findLayout(
  head: { text: string; isPartial: boolean },
  settings: ImportSettings,
  columns: readonly string[],
): Promise<CsvLayout> {
  // Excel's way to name the delimiter.
  const named = /^"?sep=(.)"?[\r\n]/i.exec(head.text)?.[1];
  const known = new Set(columns.map(looseName));
  const chosen = settings.delimiter ?? named;
  const candidates: Candidate[] = [];
  let firstError: unknown;
  for (const delimiter of chosen ? [chosen] : DELIMITERS) {
    const rows: CsvRow[] = [];
    const bounds = { maxRowBytes: 0, isPartial: head.isPartial };
    try {
      for await (
        const part of readCsvRows([head.text], { delimiter, skipsSpaces: false }, bounds)
      ) {
        for (const row of part) {
          if (filled(row).length > 0 && !(named && row.line === 1)) rows.push(row);
        }
      }
    } catch (error) {
      firstError ??= error;
    }
    const header = settings.header === undefined
      ? findHeader(rows, known)
      : rows.find(({ line }) => line === settings.header);
    if (!header) continue;
    const evenness = rows.filter(({ cells }) => cells.length === header.cells.length).length /
      rows.length;
    candidates.push({ delimiter, rows, header, matches: countMatches(header, known), evenness });
  }
  const best = candidates.toSorted(byFit)[0];
  if (!best) {
    throw firstError ??
      importError(settings.header ? `Line ${settings.header} is empty` : "The file has no header");
  }
  if (settings.header === undefined && best.matches === 0) checkLooksLikeHeader(best.header);
  const later = best.header.cells.slice(1);
  return {
    // A file of one column holds no delimiter, and the likeliest is the one to be told of.
    delimiter: later.length === 0 ? chosen ?? "," : best.delimiter,
    skipsSpaces: later.length > 0 && later.every((cell) => cell?.startsWith(" ")),
    header: best.header,
  };
}

function byFit(a: Candidate, b: Candidate): number {
  const splits = ({ header }: Candidate): number => Number(header.cells.length > 1);
  return b.matches - a.matches || splits(b) - splits(a) || b.evenness - a.evenness ||
    b.header.cells.length - a.header.cells.length;
}

function findHeader(rows: CsvRow[], known: ReadonlySet<string>): CsvRow | undefined {
  const top = rows.slice(0, MAX_TITLE_ROWS);
  const width = commonest(rows.map(({ cells }) => cells.length));
  const firstWide = top.find((row) => !isTitle(row, width)) ?? top[0];
  const naming = top.find((row) => countMatches(row, known) === filled(row).length);
  if (!naming) return firstWide;
  // A title can be a column's name, and so can a value below a header with a misspelt name.
  return countMatches(firstWide, known) >= countMatches(naming, known) ? firstWide : naming;
}

/** A title starts in the first cell, and leaves much of its row empty. */
function isTitle(row: CsvRow, width: number): boolean {
  return width > 1 && row.cells[0] !== null && filled(row).length <= width / 2;
}

function checkLooksLikeHeader(header: CsvRow): void {
  const cells = filled(header);
  const numbers = cells.filter((cell) => /^\s*-?\d+([.,]\d+)?\s*$/.test(cell));
  // Years are common names for columns.
  if (numbers.every((cell) => /^(19|20)\d\d$/.test(cell))) return;
  throw fileError(
    header.line,
    null,
    "this row should name the columns, but holds numbers. Add a header, or say where it is with " +
      "header=, and what parts the cells with delimiter=",
  );
}

function filled({ cells }: CsvRow): string[] {
  return cells.filter((cell): cell is string => cell !== null && cell.trim() !== "");
}

function countMatches(row: CsvRow, known: ReadonlySet<string>): number {
  return filled(row).filter((cell) => known.has(looseName(cell))).length;
}

/** Of two as common, the greater. */
function commonest(numbers: number[]): number {
  const groups = [...Map.groupBy(numbers, (number) => number)];
  return groups.toSorted(([a, as], [b, bs]) => bs.length - as.length || b - a)[0]?.[0] ?? 0;
}
