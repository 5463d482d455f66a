import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { SelectField } from "../ui/fields.tsx";
import { DownloadDialog } from "./download_dialog.tsx";

const FORMATS = [
  ["csv", "CSV, for spreadsheets"],
  ["json", "JSON, one list of objects"],
  ["ndjson", "NDJSON, an object on each line"],
] as const;

export function ExportDialog({ table, onClose }: { table: string; onClose(): void }): JSX.Element {
  const { target } = useTenant();
  const [format, setFormat] = useState<typeof FORMATS[number][0]>("csv");
  return (
    <DownloadDialog
      title={`Export ${table}`}
      fileName={`${table}.${format}`}
      note="All its rows, as of one moment. Filters do not apply."
      open={(signal) => client.value.exportTable(table, format, { ...target, signal })}
      onClose={onClose}
    >
      <SelectField label="Format" options={FORMATS} value={format} onChange={setFormat} />
    </DownloadDialog>
  );
}
