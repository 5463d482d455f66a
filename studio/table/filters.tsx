import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { parseValue, toText } from "../grid/values.ts";
import type { ColumnDetails, RowFilter } from "../sdk.ts";
import { useAction } from "../state/async.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";

const OPERATORS: [RowFilter["operator"], string][] = [
  ["=", "="],
  ["<>", "≠"],
  ["<", "<"],
  ["<=", "≤"],
  [">", ">"],
  [">=", "≥"],
  ["contains", "contains"],
  ["is null", "is NULL"],
  ["is not null", "is not NULL"],
];

function describe({ column, operator, value = null }: RowFilter): string {
  const sign = OPERATORS.find(([known]) => known === operator)?.[1] ?? operator;
  if (value === null) return `${column} ${sign}`;
  return `${column} ${sign} ${typeof value === "string" ? `“${value}”` : toText(value, "any")}`;
}

export function FilterChips(
  { filters, onChange }: { filters: RowFilter[]; onChange(filters: RowFilter[]): void },
): JSX.Element {
  return (
    <>
      {filters.map((filter, at) => (
        <span key={at} class="chip">
          <span class="clipped">{describe(filter)}</span>
          <Button
            icon="close"
            label={`Remove the filter ${describe(filter)}`}
            onClick={() => onChange(filters.toSpliced(at, 1))}
          />
        </span>
      ))}
    </>
  );
}

export function FilterDialog(
  { columns, first, onAdd, onClose }: {
    columns: ColumnDetails[];
    first: number;
    onAdd(filter: RowFilter): void;
    onClose(): void;
  },
): JSX.Element {
  const [column, setColumn] = useState((columns[first] ?? columns[0]).name);
  const [operator, setOperator] = useState<RowFilter["operator"]>("=");
  const [text, setText] = useState("");
  const action = useAction();
  const takesValue = !operator.startsWith("is ");
  function add(): void {
    const { kind } = columns.find(({ name }) => name === column)!;
    const value = takesValue ? parseValue(text, operator === "contains" ? "text" : kind) : null;
    onAdd({ column, operator, value });
    onClose();
  }
  return (
    <Dialog
      title="Filter rows"
      onClose={onClose}
      action={action}
      submit={{ text: "Apply", run: () => action.run(add) }}
    >
      <div class="row even">
        <SelectField
          label="Column"
          options={columns.map(({ name }) => name)}
          value={column}
          onChange={setColumn}
        />
        <SelectField
          label="Condition"
          options={OPERATORS}
          value={operator}
          onChange={setOperator}
        />
        <TextField
          label="Value"
          autofocus
          disabled={!takesValue}
          value={takesValue ? text : ""}
          onChange={setText}
        />
      </div>
    </Dialog>
  );
}
