import type { JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import type { AdapterType } from "../sdk.ts";
import { useAction } from "../state/async.ts";
import { go, hrefOf } from "../state/place.ts";
import { client } from "../state/server.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";

const WAYS = [
  ["empty", "Nothing"],
  ["dump", "A dump"],
  ["copy", "A copy of another tenant"],
  ["parent", "A schema for other tenants to share"],
  ["child", "Another tenant's shared schema"],
] as const;

export type Way = typeof WAYS[number][0];

const SUGGESTIONS = 50;

interface CreateProps {
  type: AdapterType;
  taken: string[];
  way?: Way;
  /** The tenant to copy, or the parent. */
  source?: string;
  onClose(): void;
}

export function CreateTenantDialog({ type, taken, onClose, ...first }: CreateProps): JSX.Element {
  const [text, setText] = useState("");
  const [way, setWay] = useState<Way>(first.way ?? "empty");
  const [source, setSource] = useState(first.source ?? "");
  const [file, setFile] = useState<File | null>(null);
  const controller = useRef(new AbortController()).current;
  const action = useAction();
  const listId = useId();
  const id = text.trim();
  const needsSource = way === "copy" || way === "child";
  async function create(): Promise<void> {
    // The server would call that a success.
    if (taken.includes(id)) throw new Error(`There is a tenant ${id} already.`);
    const options = {
      copy: { from: source },
      child: { schema: source },
      parent: { sharedSchema: true },
      empty: {},
    };
    if (way === "dump") await client.value.restore(id, file!, { type, signal: controller.signal });
    else await client.value.createTenant(id, type, options[way]);
    go(hrefOf(way === "parent" ? [type, id, "migrations"] : [type, id]));
  }
  function stop(): void {
    controller.abort();
    onClose();
  }
  return (
    <Dialog
      title={`New tenant on ${type}`}
      onClose={onClose}
      onStop={way === "dump" ? stop : undefined}
      action={action}
      submit={{
        text: "Create",
        disabled: !id || (needsSource && !source) || (way === "dump" && !file),
        run: () => action.run(create),
      }}
    >
      <TextField label="Tenant id" placeholder="acme" autofocus value={text} onChange={setText} />
      <p class="muted">Up to 48 lower-case letters, digits, “-” and “_”. It is part of the URL.</p>
      <SelectField label="Start with" options={WAYS} value={way} onChange={setWay} />
      {needsSource && (
        <>
          <TextField
            label={way === "copy" ? "Tenant to copy" : "Parent"}
            list={listId}
            value={source}
            onChange={setSource}
          />
          <datalist id={listId}>
            {taken.filter((other) => other.includes(source)).slice(0, SUGGESTIONS).map((other) => (
              <option key={other} value={other} />
            ))}
          </datalist>
        </>
      )}
      {way === "dump" && (
        <label class="field">
          <span>SQL dump, or SQLite database file</span>
          <input
            type="file"
            onChange={({ currentTarget }) => setFile(currentTarget.files?.[0] ?? null)}
          />
        </label>
      )}
    </Dialog>
  );
}
