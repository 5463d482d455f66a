// Which column of the table each of the file's columns goes to.

import type { TableSchema } from "../../../adapters/contract.ts";
import { excerpt } from "../../../adapters/errors.ts";
import type { Idioms } from "../../../adapters/sql/idioms.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import { type Destination, toValue } from "./cells.ts";
import { fileError, importError } from "../files/errors.ts";
import type { DecimalMark } from "./numbers.ts";
import { type FileRecord, looseName, type Source } from "./source.ts";
import type { ColumnSurvey } from "./survey.ts";

export interface MappedColumn extends Destination {
  type: string;
  /** Its place among the file's names. */
  place: number;
}

const NUMERIC_KINDS = ["integer", "float", "decimal"];
/** PostgreSQL would cut a longer one short. */
const MAX_NAME_BYTES = 63;

export class Mapper {
  constructor(
    readonly source: Source,
    readonly surveys: ColumnSurvey[],
    readonly idioms: Idioms,
    readonly givenMark: DecimalMark | undefined,
  ) {}

  /** Columns that the table computes are left out, so that an export can come back. */
  toExisting(table: TableSchema): MappedColumn[] {
    const columns = this.#named().map(({ name, place }): MappedColumn => {
      const alike = table.columns.filter((column) => looseName(column.name) === looseName(name));
      const column = alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
      if (!column) {
        const names = table.columns.slice(0, 30).map(({ name }) => excerpt(name)).join(", ");
        throw this.#error(place, `${excerpt(table.name)} has no such column. It has ${names}`);
      }
      const kind = this.idioms.kindOf(column.type);
      // A spreadsheet does not keep NULL and empty text apart.
      const isNullEmpty = this.source.isCsv && kind === "text" && !column.nullable && !column.pk;
      return { name: column.name, type: column.type, kind, place, isNullEmpty, mark: undefined };
    }).filter(({ name }) => !table.computedColumns.includes(name));
    this.#checkDistinct(columns, (name) => name);
    const numeric = columns.filter(({ kind }) => NUMERIC_KINDS.includes(kind));
    for (const column of numeric) column.mark = this.#markOf(column.place, numeric);
    return columns;
  }

  toNew(): MappedColumn[] {
    const named = this.#named();
    const numeric = named.filter(({ place }) => this.surveys[place].isNumeric);
    const columns = named.map(({ name, place }): MappedColumn => {
      if (new TextEncoder().encode(name.trim()).length > MAX_NAME_BYTES) {
        throw this.#error(place, `a name may have ${MAX_NAME_BYTES} bytes at most`);
      }
      const mark = this.#markOf(place, numeric);
      const type = this.idioms.types[this.surveys[place].purpose(mark)];
      const kind = this.idioms.kindOf(type.toLowerCase());
      return {
        name: name.trim() || `column_${place + 1}`,
        type,
        kind,
        isNullEmpty: false,
        place,
        mark,
      };
    });
    if (columns.length === 0) throw importError("The file names no columns to make a table of");
    this.#checkDistinct(columns, looseName);
    return columns;
  }

  /** A column with neither a name nor a value is a spreadsheet's margin. */
  #named(): { name: string; place: number }[] {
    return this.source.names.map((name, place) => ({ name, place }))
      .filter(({ name, place }) => name.trim() !== "" || this.surveys[place].hasValues);
  }

  /** The column's own values tell it, or else those of the file's other numbers. */
  #markOf(place: number, numeric: { place: number }[]): DecimalMark | undefined {
    const [own] = this.surveys[place].marks;
    if (this.givenMark ?? own) return this.givenMark ?? own;
    const others = new Set(numeric.flatMap(({ place }) => [...this.surveys[place].marks]));
    if (others.size > 0) return others.size === 1 ? [...others][0] : undefined;
    const isInDoubt = this.source.mayGroupWithPoints || this.surveys[place].hasAmbiguousComma;
    return isInDoubt ? undefined : ".";
  }

  #checkDistinct(columns: MappedColumn[], keyOf: (name: string) => string): void {
    const seen = new Set<string>();
    for (const { name, place } of columns) {
      if (seen.has(keyOf(name))) throw this.#error(place, "this column is named twice");
      seen.add(keyOf(name));
    }
  }

  #error(place: number, cause: string): Error {
    const name = this.source.names[place].trim() || `number ${place + 1}`;
    return fileError(this.source.lineOfName(place), name, cause);
  }
}

/** Undefined leaves a column to its default. */
export function valuesOf(
  { line, cells }: FileRecord,
  columns: MappedColumn[],
): (SqlValue | undefined)[] {
  return columns.map((column) => {
    const cell = cells[column.place];
    return cell === undefined ? undefined : toValue(cell, column, line);
  });
}
