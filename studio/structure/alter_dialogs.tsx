import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { TableDetails } from "../sdk.ts";
import { useTenant } from "../state/tenant.ts";
import { CheckField, TextField } from "../ui/fields.tsx";
import { ColumnFields, newColumn } from "./column_fields.tsx";
import { addColumn, createIndex, dropColumn, renameColumn } from "./ddl.ts";
import { SqlDialog } from "./sql_dialog.tsx";

interface AlterProps {
  table: TableDetails;
  onClose(): void;
}

export function AddColumnDialog({ table, onClose }: AlterProps): JSX.Element {
  const [column, setColumn] = useState(newColumn("", useTenant().adapter.columnTypes.shortText));
  const sql = column.name.trim() ? addColumn(table.name, column) : null;
  return (
    <SqlDialog title={`Add a column to ${table.name}`} verb="Add column" {...{ sql, onClose }}>
      <ColumnFields column={column} onChange={setColumn} />
    </SqlDialog>
  );
}

export function RenameColumnDialog(
  { table, column, onClose }: AlterProps & { column: string },
): JSX.Element {
  const [text, setText] = useState(column);
  const name = text.trim();
  const sql = name && name !== column ? renameColumn(table.name, column, name) : null;
  return (
    <SqlDialog title={`Rename ${column}`} verb="Rename column" {...{ sql, onClose }}>
      <TextField label="New name" autofocus value={text} onChange={setText} />
    </SqlDialog>
  );
}

export function DropColumnDialog(
  { table, column, onClose }: AlterProps & { column: string },
): JSX.Element {
  return (
    <SqlDialog
      title={`Drop ${column}?`}
      verb="Drop column"
      isDangerous
      sql={dropColumn(table.name, column)}
      onClose={onClose}
    >
      <p>Its value in every row will be deleted. This cannot be undone.</p>
    </SqlDialog>
  );
}

export function CreateIndexDialog({ table, onClose }: AlterProps): JSX.Element {
  const [text, setText] = useState("");
  const [columns, setColumns] = useState<string[]>([]);
  const [isUnique, setUnique] = useState(false);
  const usualName = [table.name, ...columns, "idx"].join("_");
  const sql = columns.length > 0
    ? createIndex(table.name, text.trim() || usualName, columns, isUnique)
    : null;
  return (
    <SqlDialog title={`New index on ${table.name}`} verb="Create index" {...{ sql, onClose }}>
      <fieldset>
        <legend>Columns, in the order that you tick them</legend>
        {table.columns.map(({ name }) => (
          <CheckField
            key={name}
            label={name}
            value={columns.includes(name)}
            onChange={(isOn) =>
              setColumns(isOn ? [...columns, name] : columns.filter((other) => other !== name))}
          />
        ))}
      </fieldset>
      <TextField label="Index name" placeholder={usualName} value={text} onChange={setText} />
      <CheckField label="Unique" value={isUnique} onChange={setUnique} />
    </SqlDialog>
  );
}
