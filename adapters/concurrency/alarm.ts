import { type Link, List } from "./list.ts";

const TICK_MS = 10;

const pending = new List<Alarm>();
let ticker: ReturnType<typeof setInterval> | undefined;

/**
 * A time-out that is set for every request and hardly ever rings. It costs a small part of what
 * `setTimeout` does; in return it can be 10 ms late, and does not keep the process alive.
 */
export class Alarm {
  readonly #dueAt: number;
  readonly #ring: () => void;
  readonly #link: Link<Alarm>;

  /** `dueAt` is on the clock of `performance.now()`. */
  constructor(dueAt: number, ring: () => void) {
    this.#dueAt = dueAt;
    this.#ring = ring;
    this.#link = pending.append(this);
    if (ticker === undefined) Deno.unrefTimer(ticker = setInterval(Alarm.#tick, TICK_MS));
  }

  clear(): void {
    pending.remove(this.#link);
  }

  static #tick(): void {
    if (pending.isEmpty) {
      clearInterval(ticker);
      ticker = undefined;
    }
    const now = performance.now();
    for (const alarm of pending.toArray()) {
      // One that rang before it may have cleared it.
      if (alarm.#dueAt > now || !alarm.#link.isListed) continue;
      alarm.clear();
      alarm.#ring();
    }
  }
}
