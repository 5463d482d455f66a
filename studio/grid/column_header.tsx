import type { JSX } from "preact";
import { Icon, type IconName } from "../ui/icon.tsx";
import { MIN_COLUMN_WIDTH } from "./geometry.ts";

export interface GridColumn {
  name: string;
  /** Stands below the name. */
  type?: string;
  icon?: IconName;
  width: number;
  isNumeric: boolean;
  sorted?: "ascending" | "descending";
}

interface HeaderProps {
  column: GridColumn;
  index: number;
  style: { left: string; width: string };
  onSort: (() => void) | undefined;
  onResize(width: number): void;
}

export function ColumnHeader({ column, index, style, onSort, onResize }: HeaderProps): JSX.Element {
  const { name, type, icon, sorted, isNumeric } = column;
  const heading = (
    <>
      <span class="grid-name">
        {icon && <Icon name={icon} />}
        <span class="clipped">{name}</span>
        {sorted && <Icon name={sorted === "ascending" ? "up" : "down"} />}
      </span>
      {type && <span class="grid-type clipped">{type}</span>}
    </>
  );
  function startResizing(down: PointerEvent): void {
    const handle = down.target as HTMLElement;
    const widthAtStart = parseFloat(style.width);
    handle.setPointerCapture(down.pointerId);
    handle.onpointermove = ({ clientX }) =>
      onResize(Math.max(MIN_COLUMN_WIDTH, widthAtStart + clientX - down.clientX));
    handle.onlostpointercapture = () => handle.onpointermove = null;
  }
  return (
    <div
      role="columnheader"
      aria-colindex={index + 2}
      aria-sort={sorted}
      class={`grid-cell ${isNumeric ? "numeric" : ""}`}
      style={style}
      title={name}
    >
      {onSort
        ? (
          <button
            type="button"
            class="grid-heading"
            aria-label={`Sort by ${name}`}
            onClick={onSort}
          >
            {heading}
          </button>
        )
        : <span class="grid-heading">{heading}</span>}
      <span class="grid-resizer" onPointerDown={startResizing} />
    </div>
  );
}
