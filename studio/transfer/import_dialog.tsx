import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { ResultGrid } from "../grid/result_grid.tsx";
import type { ImportOptions, ImportPreview, ImportProgress } from "../sdk.ts";
import { useAction, useLoaded } from "../state/async.ts";
import { go } from "../state/place.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";
import { Empty, Loading, Problem } from "../ui/states.tsx";
import { byteSize, counted } from "../ui/words.ts";

const AUTOMATIC = ["", "Automatic"] as const;
const DELIMITERS = [AUTOMATIC, [",", "Comma"], [";", "Semicolon"], ["\t", "Tab"], [
  "|",
  "Bar",
]] as const;
const DECIMALS = [AUTOMATIC, [".", "Point: 1.5"], [",", "Comma: 1,5"]] as const;
const ENCODINGS = [
  AUTOMATIC,
  "utf-8",
  "windows-1252",
  "windows-1250",
  "windows-1251",
  "shift_jis",
  "gbk",
  "euc-kr",
];

/** With no `table`, it makes one. */
export function ImportDialog(
  { table, onClose }: { table: string | null; onClose(): void },
): JSX.Element {
  const { target, href, noteChange } = useTenant();
  const [file, setFile] = useState<File | null>(null);
  const [newName, setNewName] = useState("");
  const [reading, setReading] = useState<Reading>({
    delimiter: "",
    decimal: "",
    encoding: "",
    header: "",
  });
  const [progress, setProgress] = useState<ImportProgress | null>(null);
  const [inserted, setInserted] = useState<number | null>(null);
  const controller = useRef<AbortController>(null);
  const action = useAction();
  const name = table ?? newName.trim();
  const given = Object.fromEntries(Object.entries(reading).filter(([, value]) => value !== ""));
  const options: ImportOptions = { ...target, ...given, create: table === null };
  const preview = useLoaded(
    async (signal) =>
      file && name ? await client.value.previewImport(name, file, { ...options, signal }) : null,
    JSON.stringify([file?.name, file?.size, file?.lastModified, reading]),
    name,
  );

  function choose(chosen: File | null): void {
    setFile(chosen);
    action.clearError();
    if (chosen && !newName) setNewName(chosen.name.replace(/\.\w+$/, ""));
  }
  async function start(): Promise<void> {
    setProgress(null);
    const { signal } = controller.current = new AbortController();
    try {
      setInserted(
        (await client.value.importTable(name, file!, {
          ...options,
          signal,
          onProgress: setProgress,
        })).inserted,
      );
      if (table === null) go(href(["tables", name]));
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      noteChange();
    }
  }

  if (inserted !== null) {
    return (
      <Dialog key="done" title="Import finished" onClose={onClose}>
        <Empty icon="check" title={`${counted(inserted, "row")} imported`} text={`into ${name}`} />
      </Dialog>
    );
  }
  return (
    <Dialog
      title={table === null ? "Import a file as a table" : `Import into ${table}`}
      isWide
      onClose={onClose}
      onStop={() => controller.current?.abort()}
      action={action}
      submit={{ text: "Import", disabled: !preview.value, run: () => action.run(start) }}
      footer={action.isBusy && <Progress progress={progress} size={file!.size} />}
    >
      <fieldset class="plain" disabled={action.isBusy}>
        <div class="row even">
          <label class="field">
            <span>CSV, TSV, JSON or NDJSON file</span>
            <input
              type="file"
              onChange={({ currentTarget }) => choose(currentTarget.files?.[0] ?? null)}
            />
          </label>
          {table === null && <TextField label="Table name" value={newName} onChange={setNewName} />}
        </div>
        {file && <ReadingFields reading={reading} onChange={setReading} />}
      </fieldset>
      {preview.error
        ? <Problem error={preview.error} />
        : preview.value
        ? <Preview preview={preview.value} />
        : file && name
        ? <Loading what="a preview" />
        : (
          <p class="muted">
            You will see its first rows before anything is changed. Then all its rows are imported,
            or none.
          </p>
        )}
    </Dialog>
  );
}

type Reading = Record<"delimiter" | "decimal" | "encoding" | "header", string>;

function ReadingFields(
  { reading, onChange }: { reading: Reading; onChange(reading: Reading): void },
): JSX.Element {
  const bind = (key: keyof Reading) => ({
    value: reading[key],
    onChange: (value: string) => onChange({ ...reading, [key]: value }),
  });
  return (
    <div class="row even">
      <SelectField label="Delimiter" options={DELIMITERS} {...bind("delimiter")} />
      <SelectField label="Decimal mark" options={DECIMALS} {...bind("decimal")} />
      <SelectField label="Encoding" options={ENCODINGS} {...bind("encoding")} />
      <TextField label="Header's line" placeholder="Automatic" {...bind("header")} />
    </div>
  );
}

function Preview(
  { preview: { findings, columns, rows } }: { preview: ImportPreview },
): JSX.Element {
  return (
    <>
      <p class="muted">Read as {findings.join(", ")}. These are its first rows:</p>
      <div class="grid-area card preview">
        <ResultGrid
          label="Preview"
          columns={columns.map(({ name, type }) => ({ name, type: type.toLowerCase() }))}
          rows={rows}
        />
      </div>
    </>
  );
}

function Progress(
  { progress, size }: { progress: ImportProgress | null; size: number },
): JSX.Element {
  const isChecking = progress?.stage === "checking";
  // Checking takes about a third of the time.
  const done = progress ? (isChecking ? progress.share : 1 + 2 * progress.share) / 3 : undefined;
  return (
    <span class="row" role="status">
      <progress aria-label="Import" value={done} />
      {progress
        ? `${isChecking ? "Checked" : "Inserted"} ${counted(progress.rows, "row")}`
        : `Sending ${byteSize(size)}`}
    </span>
  );
}
