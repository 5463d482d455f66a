import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useAction } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Dialog } from "../ui/dialog.tsx";
import { download } from "../ui/download.ts";
import { SelectField } from "../ui/fields.tsx";
import { byteSize } from "../ui/words.ts";

const FORMATS = [
  ["csv", "CSV, for spreadsheets"],
  ["json", "JSON, one list of objects"],
  ["ndjson", "NDJSON, an object on each line"],
] as const;

export function ExportDialog({ table, onClose }: { table: string; onClose(): void }): JSX.Element {
  const { target } = useTenant();
  const [format, setFormat] = useState<typeof FORMATS[number][0]>("csv");
  const [bytes, setBytes] = useState(0);
  const controller = useRef(new AbortController()).current;
  const action = useAction();
  async function save(): Promise<void> {
    setBytes(0);
    const body = await client.value.exportTable(table, format, {
      ...target,
      signal: controller.signal,
    });
    const counting = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, output) {
        setBytes((sum) => sum + chunk.length);
        output.enqueue(chunk);
      },
    });
    // The file is offered only once it is whole.
    download(await new Response(body.pipeThrough(counting)).blob(), `${table}.${format}`);
    onClose();
  }
  function stop(): void {
    controller.abort();
    onClose();
  }
  return (
    <Dialog
      title={`Export ${table}`}
      onClose={onClose}
      onStop={stop}
      action={action}
      submit={{ text: "Download", run: () => action.run(save) }}
    >
      <SelectField label="Format" options={FORMATS} value={format} onChange={setFormat} />
      <p class="muted" role="status">
        {action.isBusy
          ? `${byteSize(bytes)} so far…`
          : "All its rows, as of one moment. Filters do not apply."}
      </p>
    </Dialog>
  );
}
