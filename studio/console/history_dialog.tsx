import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/states.tsx";
import { clearHistory, readHistory } from "./history.ts";

export function HistoryDialog(
  { onPick, onClose }: { onPick(sql: string): void; onClose(): void },
): JSX.Element {
  const { key } = useTenant();
  const [entries, setEntries] = useState(() => readHistory(key));
  function clear(): void {
    clearHistory(key);
    setEntries([]);
  }
  return (
    <Dialog
      title="History"
      isWide
      onClose={onClose}
      footer={entries.length > 0 && <Button onClick={clear}>Clear history</Button>}
    >
      {entries.length === 0
        ? <Empty icon="history" title="Nothing has been run yet" />
        : (
          <ul class="history">
            {entries.map(({ sql, at }) => (
              <li key={sql}>
                <button type="button" onClick={() => onPick(sql)}>
                  <code class="clipped">{sql}</code>
                  <time class="muted">
                    {new Date(at).toLocaleString(undefined, {
                      dateStyle: "short",
                      timeStyle: "short",
                    })}
                  </time>
                </button>
              </li>
            ))}
          </ul>
        )}
    </Dialog>
  );
}
