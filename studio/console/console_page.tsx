import type { EditorView } from "@codemirror/view";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ScriptReply } from "../sdk.ts";
import { toError, useLoaded } from "../state/async.ts";
import { client } from "../state/server.ts";
import { recall, remember } from "../state/storage.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Empty, Problem } from "../ui/states.tsx";
import { Editor } from "./editor.tsx";
import { addToHistory } from "./history.ts";
import { HistoryDialog } from "./history_dialog.tsx";
import { Results } from "./results.tsx";

const MAX_ROWS = 5000;
const MAX_DRAFT_LENGTH = 200_000;
const RUN_KEYS = navigator.platform.startsWith("Mac") ? "⌘ Enter" : "Ctrl+Enter";

type Run =
  | { is: "none" | "cancelled" }
  | { is: "running"; controller: AbortController }
  | { is: "failed"; error: Error }
  | { is: "done"; reply: ScriptReply; isPlan: boolean };

export function Page(): JSX.Element {
  const { target, key, adapter, version, noteChange } = useTenant();
  const schema = useLoaded((signal) => client.value.getSchema({ ...target, signal }), "", version);
  const editor = useRef<EditorView>(null);
  const [hasSelection, setHasSelection] = useState(false);
  const [showsHistory, setShowsHistory] = useState(false);
  const [run, setRun] = useState<Run>({ is: "none" });
  useEffect(() => () => run.is === "running" && run.controller.abort(), [run]);

  async function start(isPlan: boolean): Promise<void> {
    const { state } = editor.current!;
    const { from, to, empty } = state.selection.main;
    const sql = (empty ? state.doc.toString() : state.sliceDoc(from, to)).trim();
    if (!sql || run.is === "running") return;
    const controller = new AbortController();
    const { signal } = controller;
    setRun({ is: "running", controller });
    addToHistory(key, sql);
    try {
      const reply = await client.value.runScript(sql, {
        ...target,
        maxRows: MAX_ROWS,
        explain: isPlan,
        signal,
      });
      setRun({ is: "done", reply, isPlan });
      if (reply.results.every(({ sql }) => /^select\b/i.test(sql))) return;
    } catch (thrown) {
      setRun(signal.aborted ? { is: "cancelled" } : { is: "failed", error: toError(thrown) });
    }
    noteChange();
  }

  function noteEdit({ state }: EditorView): void {
    setHasSelection(!state.selection.main.empty);
    const draft = state.doc.length > MAX_DRAFT_LENGTH ? null : state.doc.toString();
    remember("sessionStorage", `draft ${key}`, draft);
  }

  function pick(sql: string): void {
    const view = editor.current!;
    view.dispatch({
      changes: { from: 0, to: view.state.doc.length, insert: sql },
      selection: { anchor: 0 },
    });
    setShowsHistory(false);
  }

  return (
    <>
      <div class="bar page-head">
        <h1>SQL console</h1>
        <span class="spacer" />
        <Button look="quiet" icon="history" onClick={() => setShowsHistory(true)}>History</Button>
        <Button
          disabled={run.is === "running"}
          hint="Show how it would run"
          onClick={() => start(true)}
        >
          Plan
        </Button>
        {run.is === "running"
          ? (
            <Button look="danger" icon="close" onClick={() => run.controller.abort()}>
              Cancel
            </Button>
          )
          : (
            <Button look="primary" icon="play" hint={RUN_KEYS} onClick={() => start(false)}>
              {hasSelection ? "Run selection" : "Run"}
            </Button>
          )}
      </div>
      <Editor
        initial={recall("sessionStorage", `draft ${key}`) ?? ""}
        dialect={adapter.dialect}
        tables={schema.value?.tables}
        viewRef={editor}
        onRun={() => start(false)}
        onChange={noteEdit}
      />
      <section class="results" aria-label="Results">
        <Outcome run={run} />
      </section>
      {showsHistory && <HistoryDialog onPick={pick} onClose={() => setShowsHistory(false)} />}
    </>
  );
}

function Outcome({ run }: { run: Run }): JSX.Element {
  switch (run.is) {
    case "none":
      return (
        <Empty
          icon="console"
          title="Results show here"
          text={`${RUN_KEYS} runs the selection, or all of it.`}
        />
      );
    case "running":
      return (
        <div class="state loading" role="status">
          <span class="spinner" />
          <p>Running…</p>
        </div>
      );
    case "cancelled":
      return (
        <Empty
          icon="close"
          title="Cancelled"
          text="Statements that had already committed stay done."
        />
      );
    case "failed":
      return <Problem error={run.error} />;
    case "done":
      return <Results reply={run.reply} isPlan={run.isPlan} />;
  }
}
