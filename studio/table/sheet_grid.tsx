import type { JSX, RefObject } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";
import type { GridColumn } from "../grid/column_header.tsx";
import { fittingWidth } from "../grid/geometry.ts";
import { Grid, type GridRow, type Position } from "../grid/grid.tsx";
import { ValueDialog } from "../grid/value_dialog.tsx";
import { ValueView } from "../grid/value_view.tsx";
import { isNumericKind, kindToEdit, toText } from "../grid/values.ts";
import { go } from "../state/place.ts";
import { useTenant } from "../state/tenant.ts";
import { Icon } from "../ui/icon.tsx";
import { CellInput } from "./cell_input.tsx";
import type { Sheet, SheetRow } from "./sheet.ts";
import { type ViewQuery, writeViewQuery } from "./view_query.ts";

/** Longer text, or text that a one-line field would change, is edited in a dialog. */
const FITS_IN_CELL = /^[ -\uFFFF]{0,200}$/;
const LINK_WIDTH = 22;

interface SheetGridProps {
  sheet: Sheet;
  query: ViewQuery;
  active: Position | null;
  onActivate(position: Position): void;
  onQuery(change: Partial<ViewQuery>): void;
  elementRef: RefObject<HTMLDivElement | null>;
}

interface Editing {
  position: Position;
  row: SheetRow;
  where: "cell" | "dialog";
  /** The key that began the edit, which takes the value's place. */
  typed?: string;
}

export function SheetGrid(
  { sheet, query, active, onActivate, onQuery, elementRef }: SheetGridProps,
): JSX.Element {
  const { table, pages, staged } = sheet;
  const { href } = useTenant();
  const [editing, setEditing] = useState<Editing | null>(null);
  // Reading these makes the grid follow them.
  const _followed = [pages.arrivals.value, staged.revision];
  const added = staged.added.length;
  const onRowsInView = useCallback(
    (first: number, end: number) => pages.want(first - added, end - added),
    [pages, added],
  );
  const fitted = useMemo(() => columnsOf(sheet), [
    JSON.stringify(table),
    pages.sample.length === 0,
  ]);
  const sorted = query.desc ? "descending" : "ascending";
  const columns = fitted.map((column): GridColumn =>
    column.name === query.sort ? { ...column, sorted } : column
  );

  function linkAt(position: Position): { href: string; table: string } | null {
    const reference = sheet.referenceAt(position);
    return reference &&
      {
        table: reference.table,
        href: href(["tables", reference.table], writeViewQuery(reference)),
      };
  }

  function open(
    position: Position,
    { typed, inDialog }: { typed?: string; inDialog?: boolean } = {},
  ): void {
    const row = sheet.rowAt(position.row);
    if (!row || editing) return;
    const value = sheet.valueIn(row, position.column);
    const kind = kindToEdit(value, table.columns[position.column].kind);
    const fitsInCell = sheet.canEdit(row, position.column) && kind !== "blob" && kind !== "json" &&
      (typeof value !== "string" || FITS_IN_CELL.test(value));
    if (typed && !fitsInCell) return;
    setEditing({ position, row, typed, where: fitsInCell && !inDialog ? "cell" : "dialog" });
  }

  function pressKey(event: KeyboardEvent, position: Position): boolean {
    const { key, altKey, shiftKey, ctrlKey, metaKey } = event;
    const row = sheet.rowAt(position.row);
    const link = key === "Enter" && altKey && linkAt(position);
    if (link) go(link.href);
    else if (key === "F2" || (key === "Enter" && shiftKey)) open(position, { inDialog: shiftKey });
    else if (!row || !sheet.canEdit(row, position.column)) return false;
    else if (key === "Delete" || key === "Backspace") {
      if (ctrlKey || metaKey) sheet.delete(row);
      else if (table.columns[position.column].nullable) sheet.set(row, position.column, null);
    } else if (key.length === 1 && !ctrlKey && !metaKey) open(position, { typed: key });
    else return false;
    return true;
  }

  function cellOf(row: SheetRow, position: Position): ReturnType<NonNullable<GridRow["cell"]>> {
    const { column } = position;
    const { name, kind } = table.columns[column];
    const value = sheet.valueIn(row, column);
    if (
      editing?.where === "cell" && editing.position.row === position.row &&
      editing.position.column === column
    ) {
      const content = (
        <CellInput
          name={name}
          value={value}
          kind={kindToEdit(value, kind)}
          typed={editing.typed}
          onStage={(value) => sheet.set(editing.row, column, value)}
          onEnd={(step) => {
            setEditing(null);
            if (step === null) return;
            elementRef.current?.focus();
            onActivate({
              ...position,
              column: Math.max(0, Math.min(column + step, columns.length - 1)),
            });
          }}
        />
      );
      return { content, look: "editing" };
    }
    const link = linkAt(position);
    const content = (
      <>
        <ValueView value={value} kind={kind} />
        {link && (
          <a
            class="follow"
            tabIndex={-1}
            href={link.href}
            title={`Open in ${link.table}`}
            aria-label={`Open in ${link.table}`}
          >
            <Icon name="link" />
          </a>
        )}
      </>
    );
    return { content, look: row.stored && row.staged?.values.has(name) ? "changed" : "" };
  }

  function rowAt(index: number): GridRow {
    const row = sheet.rowAt(index);
    const label = index < added ? "new" : `${index - added + 1}`;
    if (!row) return { label };
    const { stored, staged } = row;
    const isConflict = stored && staged && staged.origin!.version !== stored.version;
    const look = isConflict ? "conflict" : !stored ? "added" : staged?.isDeleted ? "deleted" : "";
    return {
      label: isConflict ? "!" : label,
      look,
      cell: (column) => cellOf(row, { row: index, column }),
    };
  }

  function sortBy(column: number): void {
    const { name } = table.columns[column];
    if (query.sort !== name) onQuery({ sort: name, desc: false });
    else onQuery(query.desc ? { sort: undefined } : { desc: true });
  }

  const opened = editing?.where === "dialog" && { ...editing, column: editing.position.column };
  return (
    <>
      <Grid
        label={`Rows of ${table.name}`}
        {...{ columns, rowAt, active, onRowsInView, elementRef }}
        rowCount={sheet.rowCount}
        onActivate={onActivate}
        onOpen={open}
        onKey={pressKey}
        onSort={sortBy}
        copyText={({ row, column }) => {
          const sheetRow = sheet.rowAt(row);
          return sheetRow &&
            toText(sheet.valueIn(sheetRow, column) ?? "", table.columns[column].kind);
        }}
      />
      {opened && (
        <ValueDialog
          {...table.columns[opened.column]}
          value={sheet.valueIn(opened.row, opened.column)}
          onStage={sheet.canEdit(opened.row, opened.column)
            ? (value) => sheet.set(opened.row, opened.column, value)
            : undefined}
          onClose={() => setEditing(null)}
        />
      )}
    </>
  );
}

function columnsOf(sheet: Sheet): GridColumn[] {
  return sheet.table.columns.map(({ name, type, kind, pk }, at) => {
    const isLink = sheet.foreignKeyOf(at) !== undefined;
    const sample = sheet.pages.sample.map(({ values }) => values[at]);
    const width = fittingWidth([name, type.slice(0, 12)], kind, sample) + (isLink ? LINK_WIDTH : 0);
    const icon = pk ? "key" : isLink ? "link" : undefined;
    return { name, type: type.toLowerCase(), icon, width, isNumeric: isNumericKind(kind) };
  });
}
