import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ColumnKind, SqlValue } from "../sdk.ts";
import { useAction } from "../state/async.ts";
import { Button, CopyButton } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { download } from "../ui/download.ts";
import { byteSize, counted } from "../ui/words.ts";
import { indentJson, kindToEdit, parseValue, toText } from "./values.ts";

/** Hex beyond this is slow to show, and of no use to read. */
const MAX_SHOWN_BYTES = 64 * 1024;

interface ValueDialogProps {
  name: string;
  kind: ColumnKind;
  value: SqlValue | undefined;
  nullable?: boolean;
  /** Without it the value can only be read. */
  onStage?(value: SqlValue): void;
  onClose(): void;
}

/** One value in full. */
export function ValueDialog(
  { name, value, nullable, onStage, onClose, ...rest }: ValueDialogProps,
): JSX.Element {
  const kind = kindToEdit(value, rest.kind);
  const isHuge = value instanceof Uint8Array && value.length > MAX_SHOWN_BYTES;
  const [original] = useState(() => {
    if (value === null || value === undefined || isHuge) return "";
    return kind === "json" && !onStage ? indentJson(String(value)) : toText(value, kind);
  });
  const [edited, setEdited] = useState<string | null>(null);
  const action = useAction();
  const stage = (read: () => SqlValue | Promise<SqlValue>): Promise<void> =>
    action.run(async () => {
      onStage!(await read());
      onClose();
    });
  // A text area turns every line's end into a line feed.
  const withOwnLineEnds = (text: string): string =>
    original.includes("\r\n") && !/(^|[^\r])\n/.test(original)
      ? text.replaceAll("\n", "\r\n")
      : text;
  const isUntouched = edited === null && value !== null && value !== undefined;
  return (
    <Dialog
      title={name}
      isWide
      onClose={onClose}
      action={action}
      submit={onStage && {
        text: "Stage",
        run: () =>
          isUntouched ? onClose() : stage(() => parseValue(withOwnLineEnds(edited ?? ""), kind)),
      }}
      footer={
        <>
          {onStage && nullable && <Button onClick={() => stage(() => null)}>Set to NULL</Button>}
          {onStage && kind === "json" && (
            <Button onClick={() => setEdited(indentJson(edited ?? original))}>Indent</Button>
          )}
          {value instanceof Uint8Array && (
            <Button
              icon="download"
              onClick={() => download(new Blob([new Uint8Array(value)]), `${name}.bin`)}
            >
              Download
            </Button>
          )}
          {!isHuge && <CopyButton text={edited ?? original} what="the value" />}
        </>
      }
    >
      <p class="muted">{describe(value)}</p>
      {!isHuge && (
        <textarea
          class="value-text"
          aria-label="Value"
          autofocus
          spellcheck={false}
          readOnly={!onStage}
          value={edited ?? original}
          onInput={(event) => setEdited(event.currentTarget.value)}
          onKeyDown={(event) => {
            if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
              event.currentTarget.form!.requestSubmit();
            }
          }}
        />
      )}
      {onStage && kind === "blob" && (
        <label class="field">
          <span>Or take the bytes of a file</span>
          <input
            type="file"
            onChange={({ currentTarget: { files } }) =>
              files?.[0] && stage(async () => new Uint8Array(await files[0].arrayBuffer()))}
          />
        </label>
      )}
    </Dialog>
  );
}

function describe(value: SqlValue | undefined): string {
  if (value === undefined) return "The column's default";
  if (value === null) return "NULL";
  if (value instanceof Uint8Array) return `A blob of ${byteSize(value.length)}, in hex`;
  if (typeof value === "string") return counted(Array.from(value).length, "character");
  return typeof value === "bigint" ? "An integer" : "A float";
}
