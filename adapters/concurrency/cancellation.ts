import type { DatabaseError } from "../errors.ts";
import { List } from "./list.ts";

type Listener = (reason: DatabaseError) => void;

/** A stop request for one operation: an `AbortSignal` cheap enough to make for every statement. */
export class Cancellation {
  #reason: DatabaseError | null = null;
  readonly #listeners = new List<Listener>();

  get reason(): DatabaseError | null {
    return this.#reason;
  }

  /** Only the first reason counts. */
  cancel(reason: DatabaseError): void {
    if (this.#reason) return;
    this.#reason = reason;
    for (const listener of this.#listeners.toArray()) listener(reason);
  }

  throwIfCancelled(): void {
    if (this.#reason) throw this.#reason;
  }

  /** Calls `listener` on cancellation, at once if that is past. Returns a way to stop listening. */
  onCancel(listener: Listener): () => void {
    if (this.#reason) listener(this.#reason);
    const link = this.#listeners.append(listener);
    return () => this.#listeners.remove(link);
  }

  /** Waits for `work`, or throws the reason as soon as there is one. The work itself goes on. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stopListening = this.onCancel(reject);
      work.then(resolve, reject).finally(stopListening);
    });
  }
}
