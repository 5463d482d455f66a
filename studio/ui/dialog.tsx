import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Action } from "../state/async.ts";
import { Button } from "./button.tsx";
import { Problem } from "./states.tsx";

interface DialogProps {
  title: string;
  onClose(): void;
  isWide?: boolean;
  /** Without it the dialog only shows something. */
  submit?: { text: string; disabled?: boolean; isDangerous?: boolean; run(): void };
  action?: Action;
  /** Makes Cancel work while the action is under way. */
  onStop?(): void;
  /** Goes before the buttons. */
  footer?: ComponentChildren;
  children: ComponentChildren;
}

/** The browser's own modal dialog, which holds the focus and gives it back. */
export function Dialog(props: DialogProps): JSX.Element {
  const { submit, action, onClose, onStop } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current!;
    const opener = document.activeElement as HTMLElement | null;
    element.showModal();
    return () => {
      element.close();
      opener?.focus();
    };
  }, []);
  const cancel = (): void => action?.isBusy ? onStop?.() : onClose();
  const isBlocked = submit?.disabled || action?.isBusy;
  return (
    <dialog
      ref={dialog}
      class={props.isWide ? "wide" : ""}
      aria-labelledby={titleId}
      onCancel={(event) => {
        // A file chooser's own cancel event bubbles up to here.
        if (event.target !== dialog.current) return;
        event.preventDefault();
        cancel();
      }}
      // A second Escape closes it whatever the page says.
      onClose={({ currentTarget }) => currentTarget.isConnected && onClose()}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!isBlocked) submit?.run();
        }}
      >
        <h2 id={titleId}>{props.title}</h2>
        <div class="dialog-body">{props.children}</div>
        <Problem error={action?.error} />
        <footer>
          {props.footer}
          <span class="spacer" />
          <Button onClick={cancel} disabled={action?.isBusy && !onStop}>
            {submit ? "Cancel" : "Close"}
          </Button>
          {submit && (
            <Button submits look={submit.isDangerous ? "danger" : "primary"} disabled={isBlocked}>
              {action?.isBusy && <span class="spinner" />}
              {submit.text}
            </Button>
          )}
        </footer>
      </form>
    </dialog>
  );
}
