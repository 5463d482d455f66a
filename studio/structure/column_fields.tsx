import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { useTenant } from "../state/tenant.ts";
import { CheckField, TextField } from "../ui/fields.tsx";
import { type ColumnDraft, isOwnKey } from "./ddl.ts";

export function newColumn(name: string, type: string): ColumnDraft {
  return { name, type, isRequired: false, isKey: false, defaultSql: "", references: null };
}

interface ColumnFieldsProps {
  column: ColumnDraft;
  /** Its place in a list, whose headings then stand for the labels. */
  number?: number;
  onChange(column: ColumnDraft): void;
}

export function ColumnFields({ column, number, onChange }: ColumnFieldsProps): JSX.Element {
  const { generatedKey, ...types } = useTenant().adapter.columnTypes;
  const list = useId();
  const isFixed = isOwnKey(column);
  const bind = <Key extends keyof ColumnDraft>(key: Key, label: string) => ({
    label: number ? `${label} of column ${number}` : label,
    hidesLabel: !!number,
    value: column[key],
    onChange: (value: ColumnDraft[Key]) => onChange({ ...column, [key]: value }),
  });
  return (
    <>
      <TextField {...bind("name", "Name")} autofocus={!number} />
      <TextField {...bind("type", "Type")} list={list} />
      <datalist id={list}>
        {[...new Set([...Object.values(types), ...number ? [generatedKey] : []])].map((type) => (
          <option key={type} value={type} />
        ))}
      </datalist>
      <TextField
        {...bind("defaultSql", "Default")}
        placeholder={isFixed ? "" : "0 or 'new'"}
        disabled={isFixed}
      />
      <CheckField
        {...bind("isRequired", "Not null")}
        text={number ? "" : undefined}
        value={column.isRequired || column.isKey || isFixed}
        disabled={isFixed || column.isKey}
      />
      {number && (
        <CheckField
          {...bind("isKey", "Key")}
          text=""
          value={column.isKey || isFixed}
          disabled={isFixed}
        />
      )}
    </>
  );
}
