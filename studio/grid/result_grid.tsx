import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { SqlValue } from "../sdk.ts";
import { fittingWidth } from "./geometry.ts";
import { Grid, type Position } from "./grid.tsx";
import { ValueDialog } from "./value_dialog.tsx";
import { ValueView } from "./value_view.tsx";
import { toText } from "./values.ts";

interface ResultGridProps {
  label: string;
  columns: { name: string; type?: string }[];
  rows: (SqlValue | undefined)[][];
}

/** Rows that are all at hand, and can only be read. */
export function ResultGrid({ label, columns, rows }: ResultGridProps): JSX.Element {
  const [active, setActive] = useState<Position | null>(null);
  const [opened, setOpened] = useState<Position | null>(null);
  const gridColumns = useMemo(() =>
    columns.map(({ name, type }, at) => {
      const sample = rows.slice(0, 100).map((row) => row[at]);
      const isNumeric = sample.some((value) =>
        typeof value === "bigint" || typeof value === "number"
      );
      return { name, type, isNumeric, width: fittingWidth([name, type ?? ""], "any", sample) };
    }), [rows]);
  const valueAt = ({ row, column }: Position): SqlValue => rows[row]?.[column] ?? null;
  return (
    <>
      <Grid
        label={label}
        columns={gridColumns}
        rowCount={rows.length}
        rowAt={(row) => ({
          label: `${row + 1}`,
          cell: (column) => ({ content: <ValueView value={rows[row][column]} kind="any" /> }),
        })}
        active={active}
        onActivate={setActive}
        onOpen={setOpened}
        copyText={(position) => toText(valueAt(position) ?? "", "any")}
      />
      {opened && (
        <ValueDialog
          name={columns[opened.column].name}
          kind="any"
          value={valueAt(opened)}
          onClose={() => setOpened(null)}
        />
      )}
    </>
  );
}
