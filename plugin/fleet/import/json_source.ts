import { messageOf } from "../../../adapters/errors.ts";
import { fileError } from "../files/errors.ts";
import { ObjectSplitter, type ObjectText } from "./json_objects.ts";
import { type Cell, type FileRecord, MAX_COLUMNS, type Source } from "./source.ts";

const { rawJSON, isRawJSON } = JSON as unknown as {
  rawJSON(text: string): unknown;
  isRawJSON(value: unknown): value is { rawJSON: string };
};

export function jsonSource(
  readText: () => AsyncIterable<string>,
  { maxRowBytes, isPartial }: { maxRowBytes: number; isPartial: boolean },
): Source {
  const names: string[] = [];
  const lines: number[] = [];
  const places = new Map<string, number>();

  function placeOf(name: string, line: number): number {
    if (!places.has(name)) {
      if (names.length === MAX_COLUMNS) {
        throw fileError(line, name, `there are more than ${MAX_COLUMNS} columns`);
      }
      places.set(name, names.push(name) - 1);
      lines.push(line);
    }
    return places.get(name)!;
  }

  function toRecord({ line, text }: ObjectText): FileRecord {
    const cells: FileRecord["cells"] = [];
    for (const [name, cell] of readMembers(text, line)) {
      if (typeof cell === "object" && cell?.text.isWellFormed() === false) {
        throw fileError(line, name, "the text has a lone surrogate");
      }
      cells[placeOf(name, line)] = cell;
    }
    return { line, cells };
  }

  return {
    isCsv: false,
    findings: ["JSON"],
    names,
    lineOfName: (place) => lines[place],
    mayGroupWithPoints: false,
    async *records() {
      const splitter = new ObjectSplitter(maxRowBytes);
      for await (const text of readText()) yield splitter.push(text).map(toRecord);
      if (!isPartial) splitter.end();
    },
  };
}

function readMembers(text: string, line: number): [string, Cell][] {
  try {
    const members = Object.entries(JSON.parse(text, keepDigits));
    return members.map(([name, value]) => [name, toCell(value)]);
  } catch (error) {
    throw fileError(line, null, `this object is not valid JSON: ${messageOf(error)}`);
  }
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" ? rawJSON(context!.source!) : value;
}

function toCell(value: unknown): Cell {
  if (value === null) return null;
  if (typeof value === "string") return { is: "text", text: value };
  if (typeof value === "boolean") return { is: "boolean", text: String(value) };
  return isRawJSON(value)
    ? { is: "number", text: value.rawJSON }
    : { is: "json", text: JSON.stringify(value) };
}
