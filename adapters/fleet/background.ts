import { type DatabaseError, toDatabaseError } from "../errors.ts";

/** Health reports these, and the work is taken up again later. */
const UNREMARKABLE = new Set(["ENGINE_UNAVAILABLE", "SHUTTING_DOWN", "TENANT_NOT_FOUND"]);

/** Work that no request waits for, but that a stop does. */
export class Background {
  readonly #running = new Set<Promise<void>>();
  #stopReason: DatabaseError | null = null;

  /** `what` names the work in the log. */
  constructor(readonly what: string) {}

  run(work: () => Promise<unknown>): void {
    const running: Promise<void> = Promise.try(work).then(() => {}, (thrown) => {
      const { code, message } = toDatabaseError(thrown);
      if (this.#stopReason || UNREMARKABLE.has(code)) return;
      console.error(`switchyard: ${this.what} is left unfinished: ${JSON.stringify(message)}`);
    }).finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  throwIfStopped(): void {
    if (this.#stopReason) throw this.#stopReason;
  }

  async stop(reason: DatabaseError): Promise<void> {
    this.#stopReason ??= reason;
    while (this.#running.size > 0) await Promise.all(this.#running);
  }
}
