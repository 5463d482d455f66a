import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useAction } from "../state/async.ts";
import { Dialog } from "../ui/dialog.tsx";
import { download } from "../ui/download.ts";
import { byteSize } from "../ui/words.ts";

interface DownloadProps {
  title: string;
  fileName: string;
  /** Says what the file will hold. */
  note: string;
  open(signal: AbortSignal): Promise<ReadableStream<Uint8Array>>;
  onClose(): void;
  children?: ComponentChildren;
}

export function DownloadDialog(
  { title, fileName, note, open, onClose, children }: DownloadProps,
): JSX.Element {
  const [bytes, setBytes] = useState(0);
  const controller = useRef(new AbortController()).current;
  const action = useAction();
  async function save(): Promise<void> {
    setBytes(0);
    const body = await open(controller.signal);
    const counting = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, output) {
        setBytes((sum) => sum + chunk.length);
        output.enqueue(chunk);
      },
    });
    // The file is offered only once it is whole.
    download(await new Response(body.pipeThrough(counting)).blob(), fileName);
    onClose();
  }
  function stop(): void {
    controller.abort();
    onClose();
  }
  return (
    <Dialog
      title={title}
      onClose={onClose}
      onStop={stop}
      action={action}
      submit={{ text: "Download", run: () => action.run(save) }}
    >
      {children}
      <p class="muted" role="status">{action.isBusy ? `${byteSize(bytes)} so far…` : note}</p>
    </Dialog>
  );
}
