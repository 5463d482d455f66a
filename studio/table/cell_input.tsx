import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { parseValue, toText } from "../grid/values.ts";
import type { ColumnKind, SqlValue } from "../sdk.ts";

interface CellInputProps {
  name: string;
  value: SqlValue | undefined;
  kind: ColumnKind;
  typed: string | undefined;
  onStage(value: SqlValue): void;
  /** `step` is how many columns to move on by, or null if the focus has gone elsewhere. */
  onEnd(step: number | null): void;
}

/** Edits a short value where it stands. Leaving it stages what was typed, if that is valid. */
export function CellInput(
  { name, value, kind, typed, onStage, onEnd }: CellInputProps,
): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const state = useRef({ text: typed, isOver: false }).current;

  /** The problem, if there is one. */
  function stage(): string | null {
    try {
      if (state.text !== undefined) onStage(parseValue(state.text, kind));
      return null;
    } catch (error) {
      return (error as Error).message;
    }
  }
  function end(step: number | null): void {
    state.isOver = true;
    onEnd(step);
  }
  function leave(): void {
    if (state.isOver) return;
    stage();
    end(null);
  }

  useLayoutEffect(() => {
    const element = input.current!;
    element.value = typed ?? toText(value ?? "", kind);
    element.focus({ preventScroll: true });
    if (typed === undefined) element.select();
    // Scrolling can take the cell out of the page.
    return leave;
  }, []);

  return (
    <input
      ref={input}
      aria-label={`Value of ${name}`}
      autocomplete="off"
      spellcheck={false}
      onInput={({ currentTarget }) => {
        state.text = currentTarget.value;
        currentTarget.setCustomValidity("");
      }}
      onBlur={leave}
      onKeyDown={(event) => {
        if (event.isComposing || !["Enter", "Tab", "Escape"].includes(event.key)) return;
        event.preventDefault();
        const problem = event.key === "Escape" ? null : stage();
        if (problem === null) return end(event.key !== "Tab" ? 0 : event.shiftKey ? -1 : 1);
        event.currentTarget.setCustomValidity(problem);
        event.currentTarget.reportValidity();
      }}
    />
  );
}
