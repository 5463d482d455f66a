import type { Cancellation } from "./cancellation.ts";

/** Waiters, served first come first served. One that is cancelled leaves the line. */
export class WaitLine {
  readonly #waiters = new Set<() => void>();

  get isEmpty(): boolean {
    return this.#waiters.size === 0;
  }

  join(cancellation?: Cancellation): Promise<void> {
    return new Promise((resolve, reject) => {
      cancellation?.throwIfCancelled();
      const stopListening = cancellation?.onCancel((reason) => {
        this.#waiters.delete(wake);
        reject(reason);
      });
      const wake = (): void => {
        stopListening?.();
        resolve();
      };
      this.#waiters.add(wake);
    });
  }

  /** Wakes the first waiter. False if there is none. */
  wakeFirst(): boolean {
    for (const wake of this.#waiters) {
      this.#waiters.delete(wake);
      wake();
      return true;
    }
    return false;
  }
}
