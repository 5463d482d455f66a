// A chain of promises that are already resolved never lets the event loop turn. Work that can run
// that way for long (a batch of quick reads) reports its time here, and pauses when told to.

import { setImmediate } from "node:timers";

const SLICE_MS = 2;
/** About what making an error and its stack costs. */
const FAILURE_MS = 0.02;

let spentMs = 0;

/** Records time spent on the event loop. */
export function spend(ms: number): void {
  spentMs += ms;
}

export function isPauseDue(): boolean {
  return spentMs >= SLICE_MS;
}

/** Lets the event loop turn once. */
export function pause(): Promise<void> {
  spentMs = 0;
  return new Promise((resolve) => setImmediate(resolve));
}

/** For a loop that goes on after a failure, which may have come without any wait. */
export function paceFailure(): Promise<void> | undefined {
  spend(FAILURE_MS);
  return isPauseDue() ? pause() : undefined;
}
