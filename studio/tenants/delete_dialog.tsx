import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AdapterType } from "../sdk.ts";
import { useAction } from "../state/async.ts";
import { client } from "../state/server.ts";
import { forgetAllStaged } from "../table/staged.ts";
import { Dialog } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";

export const ROOT = "default";

export function DeleteTenantDialog(
  { type, id, onDeleted, onClose }: {
    type: AdapterType;
    id: string;
    onDeleted(): void;
    onClose(): void;
  },
): JSX.Element {
  const [text, setText] = useState("");
  const action = useAction();
  async function remove(): Promise<void> {
    await client.value.deleteTenant(id, type);
    forgetAllStaged(`${type}/${id}`);
    onClose();
    onDeleted();
  }
  return (
    <Dialog
      title={`Delete ${id}?`}
      onClose={onClose}
      action={action}
      submit={{
        text: "Delete tenant",
        isDangerous: true,
        disabled: text !== id,
        run: () => action.run(remove),
      }}
    >
      <p>All its tables, rows and tokens will be deleted. This cannot be undone.</p>
      <TextField label={`Type ${id} to confirm`} autofocus value={text} onChange={setText} />
    </Dialog>
  );
}
