import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { toError } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { CheckField } from "../ui/fields.tsx";

/** A busy table is read again no more often. */
const REFRESH_MS = 500;

/** While it is on, the table is read again whenever its feed reports a change. */
export function LiveSwitch({ table }: { table: string }): JSX.Element {
  const { target, noteChange } = useTenant();
  const [isOn, setOn] = useState(false);
  const [problem, setProblem] = useState("");
  useEffect(() => {
    if (!isOn) return;
    const controller = new AbortController();
    const { signal } = controller;
    let timer: ReturnType<typeof setTimeout> | undefined;
    function refresh(): void {
      timer = undefined;
      noteChange();
    }
    setProblem("");
    client.value.listen(table, { ...target, signal }).then(async (feed) => {
      refresh();
      for await (const _ of feed) timer ??= setTimeout(refresh, REFRESH_MS);
    }).catch((thrown) => {
      if (signal.aborted) return;
      setProblem(toError(thrown).message);
      setOn(false);
    });
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [isOn]);
  return (
    <>
      <CheckField label="Live" value={isOn} onChange={setOn} />
      {problem && <span role="alert">No longer live: {problem}</span>}
    </>
  );
}
