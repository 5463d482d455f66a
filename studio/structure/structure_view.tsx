import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { ColumnDetails, TableDetails } from "../sdk.ts";
import { useLoaded } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { Listing } from "../ui/listing.tsx";
import { Await } from "../ui/states.tsx";
import {
  AddColumnDialog,
  CreateIndexDialog,
  DropColumnDialog,
  RenameColumnDialog,
} from "./alter_dialogs.tsx";

export function StructureView({ name }: { name: string }): JSX.Element {
  const { target, version } = useTenant();
  const loaded = useLoaded(
    (signal) => client.value.browseTable(name, { ...target, limit: 0, count: false, signal }),
    name,
    version,
  );
  return (
    <Await loaded={loaded} what="the structure">{({ table }) => <Structure table={table} />}</Await>
  );
}

function Structure({ table }: { table: TableDetails }): JSX.Element {
  const { role, href } = useTenant();
  const [dialog, setDialog] = useState<JSX.Element | null>(null);
  const canAlter = role !== "ro" && table.type === "table";
  const props = { table, onClose: () => setDialog(null) };
  return (
    <div class="scrolling">
      <div class="page wide">
        <Listing
          title="Columns"
          headings={["Name", "Type", "Null", "Default", ...canAlter ? [""] : []]}
          action={canAlter && (
            <Button
              icon="plus"
              onClick={() => setDialog(<AddColumnDialog {...props} />)}
            >
              Add column
            </Button>
          )}
          rows={table.columns.map((column) => [
            <span key="name" class="row">
              {column.name}
              {column.pk && (
                <span class="badge">
                  <Icon name="key" />key
                </span>
              )}
            </span>,
            <code key="type">{column.type || "any"}</code>,
            column.nullable ? "allowed" : "not null",
            defaultOf(column),
            ...canAlter
              ? [
                <span key="buttons" class="row end">
                  <Button
                    icon="pencil"
                    label={`Rename ${column.name}`}
                    onClick={() =>
                      setDialog(<RenameColumnDialog {...props} column={column.name} />)}
                  />
                  <Button
                    icon="trash"
                    label={`Drop ${column.name}`}
                    onClick={() => setDialog(<DropColumnDialog {...props} column={column.name} />)}
                  />
                </span>,
              ]
              : [],
          ])}
        />
        {table.type === "table" && (
          <>
            <Listing
              title="Indexes"
              headings={["Name", "Columns", "Unique"]}
              action={canAlter && (
                <Button
                  icon="plus"
                  onClick={() => setDialog(<CreateIndexDialog {...props} />)}
                >
                  New index
                </Button>
              )}
              rows={[
                ...table.primaryKey.length > 0
                  ? [["Primary key", table.primaryKey.join(", "), "yes"]]
                  : [],
                ...table.indexes.map(({ name, columns, unique }) => [
                  name,
                  columns.map((column) => column ?? "(an expression)").join(", "),
                  unique ? "yes" : "no",
                ]),
              ]}
            />
            <Listing
              title="Foreign keys"
              headings={["Columns", "Refers to", "On update", "On delete"]}
              rows={table.foreignKeys.map((key) => [
                key.columns.join(", "),
                <a key="link" href={href(["tables", key.referencedTable, "structure"])}>
                  {key.referencedTable} ({key.referencedColumns.join(", ")})
                </a>,
                key.onUpdate.toLowerCase(),
                key.onDelete.toLowerCase(),
              ])}
            />
          </>
        )}
      </div>
      {dialog}
    </div>
  );
}

function defaultOf(column: ColumnDetails): ComponentChildren {
  if (column.isGeneratedKey) return "generated";
  if (column.isComputed) return "computed";
  return column.default === null ? <span class="muted">—</span> : <code>{column.default}</code>;
}
