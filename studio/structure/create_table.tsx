import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useLoaded } from "../state/async.ts";
import { go } from "../state/place.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";
import { ColumnFields, newColumn } from "./column_fields.tsx";
import { type ColumnDraft, createTable } from "./ddl.ts";
import { SqlDialog } from "./sql_dialog.tsx";

export function CreateTableDialog({ onClose }: { onClose(): void }): JSX.Element {
  const { adapter: { columnTypes }, target, href } = useTenant();
  const [text, setText] = useState("");
  const [columns, setColumns] = useState([
    newColumn("id", columnTypes.generatedKey),
    newColumn("", columnTypes.shortText),
  ]);
  const schema = useLoaded((signal) => client.value.getSchema({ ...target, signal }), "");
  const parents = schema.value?.tables.filter(({ primaryKey }) => primaryKey.length === 1) ?? [];
  const name = text.trim();
  const named = columns.filter((column) => column.name.trim());
  const change = (at: number, column: ColumnDraft): void => setColumns(columns.with(at, column));

  function refer(at: number, table: string): void {
    const key = parents.find(({ name }) => name === table)?.columns.find(({ pk }) => pk);
    change(
      at,
      key
        ? { ...columns[at], type: key.type, references: { table, column: key.name } }
        : { ...columns[at], references: null },
    );
  }

  return (
    <SqlDialog
      title="New table"
      verb="Create table"
      isWide
      sql={name && named.length > 0 ? createTable(name, named) : null}
      onDone={() => go(href(["tables", name]))}
      onClose={onClose}
    >
      <TextField label="Table name" autofocus value={text} onChange={setText} />
      <div class="column-drafts">
        {["Name", "Type", "Default", "Not null", "Key", "Refers to", ""].map((heading) => (
          <span key={heading} aria-hidden="true">{heading}</span>
        ))}
        {columns.map((column, at) => (
          <div key={at} class="contents">
            <ColumnFields
              column={column}
              number={at + 1}
              onChange={(column) => change(at, column)}
            />
            <SelectField
              label={`Table that column ${at + 1} refers to`}
              hidesLabel
              options={[["", "—"], ...parents.map(({ name }) => name)]}
              value={column.references?.table ?? ""}
              onChange={(table) => refer(at, table)}
            />
            <Button
              icon="close"
              label={`Remove column ${at + 1}`}
              onClick={() => setColumns(columns.toSpliced(at, 1))}
            />
          </div>
        ))}
      </div>
      <div class="row">
        <Button
          icon="plus"
          onClick={() => setColumns([...columns, newColumn("", columnTypes.shortText)])}
        >
          Add column
        </Button>
      </div>
    </SqlDialog>
  );
}
