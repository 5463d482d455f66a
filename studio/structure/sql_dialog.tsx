import type { ComponentChildren, JSX } from "preact";
import { useAction } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Dialog } from "../ui/dialog.tsx";

interface SqlDialogProps {
  title: string;
  /** Null until the form is complete. */
  sql: string | null;
  verb: string;
  isDangerous?: boolean;
  isWide?: boolean;
  onDone?(): void;
  onClose(): void;
  children: ComponentChildren;
}

/** A form whose one statement is shown before it is run. */
export function SqlDialog(
  { sql, verb, isDangerous, onDone, children, ...dialog }: SqlDialogProps,
): JSX.Element {
  const { target, noteChange } = useTenant();
  const action = useAction();
  async function run(): Promise<void> {
    await client.value.query(sql!, target.type, target.tenant);
    noteChange();
    dialog.onClose();
    onDone?.();
  }
  return (
    <Dialog
      {...dialog}
      action={action}
      submit={{
        text: verb,
        isDangerous,
        disabled: !sql,
        run: () => action.run(run),
      }}
    >
      {children}
      <div class="code">
        <pre
          role="group"
          aria-label="SQL"
          class={sql ? "" : "muted"}
        >{sql ? `${sql};` : "The SQL shows here once the form is complete."}</pre>
      </div>
    </Dialog>
  );
}
