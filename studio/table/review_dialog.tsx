import type { JSX } from "preact";
import { DatabaseError } from "../sdk.ts";
import { useAction, useLoaded } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Await } from "../ui/states.tsx";
import { counted } from "../ui/words.ts";
import { type Staged, toChange } from "./staged.ts";

const SHOWN_LENGTH = 2000;

export function ReviewDialog(
  { table, staged, onClose }: { table: string; staged: Staged; onClose(): void },
): JSX.Element {
  const { target, noteChange } = useTenant();
  const { rows } = staged;
  const changes = rows.map(toChange);
  const preview = useLoaded(
    (signal) => client.value.changeRows(table, changes, { ...target, dryRun: true, signal }),
    `${staged.revision}`,
  );
  const action = useAction();
  async function commit(): Promise<void> {
    // After a conflict too: the grid then shows the row as it is now.
    await client.value.changeRows(table, changes, target).finally(noteChange);
    staged.clear();
  }
  const isConflict = action.error instanceof DatabaseError && action.error.code === "ROW_CONFLICT";
  return (
    <Dialog
      title={`Commit ${counted(rows.length, "change")} to ${table}`}
      isWide
      onClose={onClose}
      action={action}
      submit={{ text: "Commit", disabled: !preview.value, run: () => action.run(commit) }}
    >
      <p class="muted">
        {isConflict
          ? "Someone else got there first. Drop that change, and make it again on the row as it is now."
          : "They run in one transaction. If one fails, or its row has changed since you read it, none is saved."}
      </p>
      <Await loaded={preview} what="the SQL">
        {({ statements }) => (
          <ol class="statements">
            {statements.map((sql, at) => (
              <li key={at} class={changes[at].type}>
                <pre>{sql.length > SHOWN_LENGTH ? `${sql.slice(0, SHOWN_LENGTH)}…` : sql};</pre>
                <Button
                  icon="close"
                  label={`Drop change ${at + 1}`}
                  disabled={action.isBusy}
                  onClick={() => {
                    action.clearError();
                    staged.drop(rows[at]);
                  }}
                />
              </li>
            ))}
          </ol>
        )}
      </Await>
    </Dialog>
  );
}
