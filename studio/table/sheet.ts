import type { Position } from "../grid/grid.tsx";
import type { BrowsedRow, ForeignKeyInfo, RowFilter, SqlValue, TableDetails } from "../sdk.ts";
import type { RowPages } from "./row_pages.ts";
import type { Staged, StagedRow } from "./staged.ts";

export interface SheetRow {
  /** Missing for a new row. */
  stored: BrowsedRow | undefined;
  staged: StagedRow | undefined;
}

/** A table as the grid shows it: new rows first, and the stored ones with their staged changes. */
export class Sheet {
  readonly table: TableDetails;
  /** Why its rows cannot be changed, if so. */
  readonly whyReadOnly: string | null;

  constructor(readonly pages: RowPages, readonly staged: Staged, mayWrite: boolean) {
    const { type, primaryKey } = this.table = pages.table;
    this.whyReadOnly = !mayWrite
      ? "Read-only: your token cannot write."
      : type === "view"
      ? "Read-only: a view shows the rows of other tables. Edit those."
      : primaryKey.length === 0
      ? "Read-only: without a primary key, its rows cannot be told apart."
      : null;
  }

  get rowCount(): number {
    return this.staged.added.length + this.pages.total;
  }

  /** Undefined while it is being loaded. */
  rowAt(index: number): SheetRow | undefined {
    const { added } = this.staged;
    if (index < added.length) return { stored: undefined, staged: added[index] };
    const stored = this.pages.at(index - added.length);
    return stored && { stored, staged: this.staged.find(this.table, stored) };
  }

  valueIn({ stored, staged }: SheetRow, column: number): SqlValue | undefined {
    const { name } = this.table.columns[column];
    return staged?.values.has(name) ? staged.values.get(name) : stored?.values[column];
  }

  canEdit(row: SheetRow, column: number): boolean {
    return !this.whyReadOnly && !row.staged?.isDeleted && !this.table.columns[column].isComputed;
  }

  /** The row is as it was when the edit began: by now another may stand in its place. */
  set({ stored, staged }: SheetRow, column: number, value: SqlValue): void {
    if (stored) this.staged.set(this.table, stored, column, value);
    else this.staged.setInNew(staged!, this.table.columns[column].name, value);
  }

  delete({ stored, staged }: SheetRow): void {
    if (stored) this.staged.delete(this.table, stored);
    else this.staged.drop(staged!);
  }

  /** The row that a cell refers to through a foreign key, as a table and filters on it. */
  referenceAt({ row, column }: Position): { table: string; filters: RowFilter[] } | null {
    const key = this.foreignKeyOf(column);
    const sheetRow = this.rowAt(row);
    if (!key || !sheetRow) return null;
    const filters = key.columns.map((name, at): RowFilter => ({
      column: key.referencedColumns[at],
      operator: "=",
      value: this.valueIn(sheetRow, this.table.columns.findIndex((other) => other.name === name)),
    }));
    const isWhole = filters.every(({ value }) => value !== null && value !== undefined);
    return isWhole ? { table: key.referencedTable, filters } : null;
  }

  foreignKeyOf(column: number): ForeignKeyInfo | undefined {
    const { name } = this.table.columns[column];
    return this.table.foreignKeys.find(({ columns }) => columns.includes(name));
  }
}
