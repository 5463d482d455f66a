import { type CsvError, type Options, parse } from "csv-parse";
import { parse as parseWhole } from "csv-parse/sync";
import { fileError } from "../files/errors.ts";

export interface CsvDialect {
  delimiter: string;
  /** The file has a space after each delimiter. */
  skipsSpaces: boolean;
}

export interface CsvRow {
  line: number;
  /** An empty cell is null, unless it is quoted. */
  cells: (string | null)[];
}

const LINE_END = /\r\n?|\n/g;

const CAUSES: Record<string, string | undefined> = {
  CSV_QUOTE_NOT_CLOSED: "a quote is opened here, and never closed",
  CSV_MAX_RECORD_SIZE: "this row is larger than limits.bodyBytes. Is a quote left open?",
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote. Inside quotes, write a quote as ""',
};

/**
 * Parses as the text arrives. The last row of a text that `isPartial` is left out, as it may have
 * been cut.
 */
export async function* readCsvRows(
  texts: AsyncIterable<string> | Iterable<string>,
  { delimiter, skipsSpaces }: CsvDialect,
  { maxRowBytes, isPartial }: { maxRowBytes: number; isPartial: boolean },
): AsyncGenerator<CsvRow[]> {
  const form: Options = {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    ltrim: skipsSpaces,
    relax_column_count: true,
    // People write 5" or O"Neil in a cell without quoting it.
    relax_quotes: true,
  };
  let rows: CsvRow[] = [];
  let line = 1;
  const parser = parse({ ...form, raw: true, max_record_size: maxRowBytes });
  // Records come here one by one, and past the stream's buffer.
  parser.push = (parsed: { record: string[]; raw: string } | null): boolean => {
    if (parsed === null) return true;
    const { record, raw } = parsed;
    rows.push({
      line,
      cells: raw.includes('"') ? withQuoting(record, raw, form, line) : record.map(nullIfEmpty),
    });
    line += raw.match(LINE_END)?.length ?? 1;
    return true;
  };
  parser.on("error", () => {});
  const feed = (send: (done: (error?: Error | null) => void) => void): Promise<void> =>
    new Promise((resolve, reject) =>
      send((error) => error ? reject(explain(error, line)) : resolve())
    );

  for await (const text of texts) {
    await feed((done) => parser.write(text, done));
    yield rows;
    rows = [];
  }
  if (!isPartial) await feed((done) => parser.end(done));
  yield rows;
}

function nullIfEmpty(cell: string): string | null {
  return cell === "" ? null : cell;
}

/** Asking the parser about each cell's quotes is slow, so it is done only where they can matter. */
function withQuoting(
  record: string[],
  raw: string,
  form: Options,
  line: number,
): (string | null)[] {
  // A quote that closes in the middle of a cell means that rows may have run together.
  const mayHaveRunOn = record.some((cell) => cell.startsWith('"') && /[\r\n]/.test(cell));
  if (!mayHaveRunOn && !(raw.includes('""') && record.includes(""))) return record.map(nullIfEmpty);
  try {
    const [cells] = parseWhole(raw, {
      ...form,
      relax_quotes: !mayHaveRunOn,
      cast: (cell, { quoting }) => quoting ? cell : nullIfEmpty(cell),
    });
    return cells;
  } catch (error) {
    throw explain(error, line);
  }
}

function explain(error: unknown, line: number): unknown {
  if (!(error instanceof Error) || !("code" in error)) return error;
  const { code } = error as CsvError;
  return /^(CSV|INVALID)_/.test(code)
    ? fileError(line, null, CAUSES[code] ?? "a quote stands where none can")
    : error;
}
