import type { Cancellation } from "./cancellation.ts";
import { WaitLine } from "./wait_line.ts";

/** A lock that is handed on in the order it was asked for. */
export class Mutex {
  #isHeld = false;
  #line: WaitLine | null = null;

  get isHeld(): boolean {
    return this.#isHeld;
  }

  /** Takes the lock if it is free, without the cost of a promise. */
  tryLock(): boolean {
    if (this.#isHeld) return false;
    return this.#isHeld = true;
  }

  lock(cancellation?: Cancellation): Promise<void> {
    return this.tryLock() ? Promise.resolve() : (this.#line ??= new WaitLine()).join(cancellation);
  }

  unlock(): void {
    if (!this.#line?.wakeFirst()) this.#isHeld = false;
  }

  async withLock<T>(work: () => Promise<T>): Promise<T> {
    await this.lock();
    try {
      return await work();
    } finally {
      this.unlock();
    }
  }
}
