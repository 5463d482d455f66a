// A grid that draws only what is in view, so its cost does not grow with its rows or columns.

import type { ComponentChildren, JSX, RefObject } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { ColumnHeader, type GridColumn } from "./column_header.tsx";
import {
  columnsInView,
  edgesOf,
  HEADER_HEIGHT,
  offsetToShow,
  range,
  ROW_HEIGHT,
} from "./geometry.ts";
import { useViewport } from "./use_viewport.ts";

export interface Position {
  row: number;
  column: number;
}

export interface GridRow {
  /** Stands in the row's margin. */
  label: string;
  look?: string;
  /** Missing while the row is being loaded. */
  cell?(column: number): { content: ComponentChildren; look?: string };
}

interface GridProps {
  label: string;
  columns: GridColumn[];
  rowCount: number;
  rowAt(row: number): GridRow;
  active: Position | null;
  onActivate(position: Position): void;
  /** A double click, or Enter. */
  onOpen(position: Position): void;
  /** For keys that the grid has no use for. True if it was used. */
  onKey?(event: KeyboardEvent, position: Position): boolean;
  onSort?(column: number): void;
  onRowsInView?(first: number, end: number): void;
  /** The text of the active cell, for the clipboard. */
  copyText(position: Position): string | undefined;
  elementRef?: RefObject<HTMLDivElement | null>;
}

export function Grid(props: GridProps): JSX.Element {
  const { columns, rowCount, active } = props;
  const ownRef = useRef<HTMLDivElement>(null);
  const scroller = props.elementRef ?? ownRef;
  const view = useViewport(scroller, rowCount);
  const id = useId();
  const [resized, setResized] = useState<ReadonlyMap<string, number>>(new Map());
  const widths = columns.map(({ name, width }, at) => resized.get(`${at} ${name}`) ?? width);
  const edges = edgesOf(widths);
  const margin = 24 + 8 * Math.max(2, String(rowCount).length);
  const firstRow = Math.floor(view.offset / ROW_HEIGHT);
  const endRow = Math.min(rowCount, Math.ceil((view.offset + view.height) / ROW_HEIGHT));
  const shown = columnsInView(edges, view.left, view.width - margin);
  const styleOf = (at: number): { left: string; width: string } => ({
    left: `${margin + edges[at] - view.left}px`,
    width: `${widths[at]}px`,
  });
  const isActiveShown = active && active.row >= firstRow && active.row < endRow &&
    shown.includes(active.column);

  useEffect(() => props.onRowsInView?.(firstRow, endRow), [firstRow, endRow, props.onRowsInView]);
  useLayoutEffect(() => {
    if (!active || view.width === 0 || active.column >= columns.length) return;
    const top = active.row * ROW_HEIGHT;
    view.scrollTo(
      offsetToShow(edges[active.column], edges[active.column + 1], view.left, view.width - margin),
      offsetToShow(top, top + ROW_HEIGHT, view.offset, view.height),
    );
  }, [active]);

  function pressKey(event: KeyboardEvent): void {
    if (event.target !== scroller.current || rowCount === 0) return;
    const from = active ?? { row: firstRow, column: shown[0] ?? 0 };
    const to = moved(from, event, Math.max(1, endRow - firstRow - 1));
    if (to) {
      const clamp = (value: number, count: number): number =>
        Math.max(0, Math.min(value, count - 1));
      props.onActivate({ row: clamp(to.row, rowCount), column: clamp(to.column, columns.length) });
    } else if (event.key === "c" && (event.ctrlKey || event.metaKey)) {
      const text = props.copyText(from);
      if (text !== undefined) navigator.clipboard?.writeText(text).catch(() => {});
    } else if (!props.onKey?.(event, from)) {
      if (event.key !== "Enter") return;
      props.onOpen(from);
    }
    event.preventDefault();
  }

  function drawRow(row: number): JSX.Element {
    const { label, look = "", cell } = props.rowAt(row);
    const top = `${row * ROW_HEIGHT - view.offset + HEADER_HEIGHT}px`;
    return (
      <div key={row} role="row" aria-rowindex={row + 2} class={`grid-row ${look}`} style={{ top }}>
        <div role="rowheader" class="grid-margin" style={{ width: `${margin}px` }}>{label}</div>
        {shown.map((column) => {
          const { content, look = "" } = cell?.(column) ?? { content: <span class="skeleton" /> };
          const isActive = active?.row === row && active.column === column;
          return (
            <div
              key={column}
              id={isActive ? id : undefined}
              role="gridcell"
              aria-colindex={column + 2}
              aria-selected={isActive}
              class={`grid-cell ${look} ${columns[column].isNumeric ? "numeric" : ""}`}
              style={styleOf(column)}
              onMouseDown={() => isActive || props.onActivate({ row, column })}
              onDblClick={() =>
                props.onOpen({ row, column })}
            >
              {content}
            </div>
          );
        })}
      </div>
    );
  }

  return (
    <div
      ref={scroller}
      class="grid"
      role="grid"
      tabIndex={0}
      aria-label={props.label}
      aria-rowcount={rowCount + 1}
      aria-colcount={columns.length + 1}
      aria-activedescendant={isActiveShown ? id : undefined}
      onKeyDown={pressKey}
      onFocus={(event) => {
        const isByKeyboard = event.currentTarget.matches(":focus-visible");
        if (isByKeyboard && !active && rowCount > 0) {
          props.onActivate({
            row: firstRow,
            column: shown[0] ?? 0,
          });
        }
      }}
    >
      <div
        role="none"
        style={{
          width: `${margin + edges.at(-1)!}px`,
          minWidth: "100%",
          height: `${view.scrollHeight + HEADER_HEIGHT}px`,
        }}
      >
        <div
          role="none"
          class="grid-view"
          style={{
            width: `${view.width}px`,
            height: `${Math.min(view.height, view.scrollHeight) + HEADER_HEIGHT}px`,
          }}
        >
          <div role="row" aria-rowindex={1} class="grid-head">
            <div
              role="columnheader"
              aria-label="Row"
              class="grid-margin"
              style={{ width: `${margin}px` }}
            />
            {shown.map((at) => (
              <ColumnHeader
                key={at}
                column={columns[at]}
                index={at}
                style={styleOf(at)}
                onSort={props.onSort && (() => props.onSort!(at))}
                onResize={(width) =>
                  setResized((now) => new Map(now).set(`${at} ${columns[at].name}`, width))}
              />
            ))}
          </div>
          {range(firstRow, endRow).map(drawRow)}
        </div>
      </div>
    </div>
  );
}

/** Where a key leads, which may be past the grid's edge. */
function moved(
  { row, column }: Position,
  event: KeyboardEvent,
  pageRows: number,
): Position | undefined {
  if (event.altKey) return undefined;
  const isFar = event.ctrlKey || event.metaKey;
  const step = isFar ? Infinity : 1;
  const moves: Record<string, Position> = {
    ArrowUp: { row: row - step, column },
    ArrowDown: { row: row + step, column },
    ArrowLeft: { row, column: column - step },
    ArrowRight: { row, column: column + step },
    PageUp: { row: row - pageRows, column },
    PageDown: { row: row + pageRows, column },
    Home: { row: isFar ? 0 : row, column: 0 },
    End: { row: isFar ? Infinity : row, column: Infinity },
  };
  return moves[event.key];
}
