// Hooks for what takes time: things that are loaded, and things that are done.

import { useEffect, useState } from "preact/hooks";
import { DatabaseError } from "../sdk.ts";
import { refusals } from "./server.ts";

export interface Loaded<T> {
  /** Undefined until the first load for these inputs has ended well. */
  value: T | undefined;
  error: Error | null;
  reload(): void;
}

export function toError(thrown: unknown): Error {
  if (thrown instanceof DatabaseError && thrown.code === "UNAUTHORIZED") refusals.value++;
  // That is how fetch says so.
  if (thrown instanceof TypeError) {
    return new Error(`The server cannot be reached (${thrown.message})`);
  }
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Loads anew for each `key`. A change of `version` loads again, and shows the old value meanwhile. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  key: string,
  version: unknown = 0,
): Loaded<T> {
  const [state, setState] = useState<{ key: string; value?: T; error?: Error }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    load(signal).then(
      (value) => signal.aborted || setState({ key, value }),
      (thrown) => signal.aborted || setState({ key, error: toError(thrown) }),
    );
    return () => controller.abort();
  }, [key, version, attempt]);
  const current = state?.key === key ? state : undefined;
  function reload(): void {
    if (current?.error) setState(undefined);
    setAttempt((count) => count + 1);
  }
  return { value: current?.value, error: current?.error ?? null, reload };
}

export interface Action {
  isBusy: boolean;
  error: Error | null;
  /** Does nothing while earlier work is under way. */
  run(work: () => unknown): Promise<void>;
  clearError(): void;
}

export function useAction(): Action {
  const [state, setState] = useState({ isBusy: false, error: null as Error | null });
  return {
    ...state,
    async run(work) {
      if (state.isBusy) return;
      setState({ isBusy: true, error: null });
      setState({
        isBusy: false,
        error: await Promise.resolve().then(work).then(() => null, toError),
      });
    },
    clearError: () => setState((state) => ({ ...state, error: null })),
  };
}
