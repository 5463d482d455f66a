import type { Cancellation } from "./cancellation.ts";
import { List } from "./list.ts";

/** Waiters, served first come first served. One that is cancelled leaves the line. */
export class WaitLine {
  readonly #waiters = new List<() => void>();

  get isEmpty(): boolean {
    return this.#waiters.isEmpty;
  }

  join(cancellation?: Cancellation): Promise<void> {
    return new Promise((resolve, reject) => {
      cancellation?.throwIfCancelled();
      const stopListening = cancellation?.onCancel((reason) => {
        this.#waiters.remove(link);
        reject(reason);
      });
      const link = this.#waiters.append(() => {
        stopListening?.();
        resolve();
      });
    });
  }

  /** Wakes the first waiter. False if there is none. */
  wakeFirst(): boolean {
    const { first } = this.#waiters;
    if (!first) return false;
    this.#waiters.remove(first);
    first.value();
    return true;
  }
}
