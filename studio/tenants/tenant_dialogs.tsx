import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AdapterType } from "../sdk.ts";
import { useAction } from "../state/async.ts";
import { go, hrefOf } from "../state/place.ts";
import { client } from "../state/server.ts";
import { forgetAllStaged } from "../table/staged.ts";
import { Dialog } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";

export const ROOT = "default";

export function CreateTenantDialog(
  { type, taken, onClose }: { type: AdapterType; taken: string[]; onClose(): void },
): JSX.Element {
  const [text, setText] = useState("");
  const action = useAction();
  const id = text.trim();
  async function create(): Promise<void> {
    // The server would call that a success.
    if (taken.includes(id)) throw new Error(`There is a tenant ${id} already.`);
    await client.value.createTenant(id, type);
    go(hrefOf([type, id]));
  }
  return (
    <Dialog
      title={`New tenant on ${type}`}
      onClose={onClose}
      action={action}
      submit={{ text: "Create", disabled: !id, run: () => action.run(create) }}
    >
      <TextField label="Tenant id" placeholder="acme" autofocus value={text} onChange={setText} />
      <p class="muted">Up to 48 lower-case letters, digits, “-” and “_”. It is part of the URL.</p>
    </Dialog>
  );
}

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
