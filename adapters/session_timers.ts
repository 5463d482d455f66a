import { DatabaseError } from "./errors.ts";
import { describeLimit, type Limits } from "./limits.ts";

type Timer = ReturnType<typeof setTimeout> | undefined;

export interface TimeoutHandlers {
  transactionTimedOut(reason: DatabaseError): void;
  idledOut(reason: DatabaseError): void;
}

/** The time-outs of a session that holds a connection between statements. */
export class SessionTimers {
  readonly #limits: Limits;
  readonly #handlers: TimeoutHandlers;
  #transactionAge: Timer;
  #transactionIdle: Timer;
  #sessionIdle: Timer;

  constructor(limits: Limits, handlers: TimeoutHandlers) {
    this.#limits = limits;
    this.#handlers = handlers;
  }

  startIdling(inTransaction: boolean): void {
    this.#sessionIdle = setTimeout(
      () => this.#handlers.idledOut(streamExpired(this.#limits)),
      this.#limits.streamIdleMs,
    );
    if (!inTransaction) return this.#stopTransactionAge();
    this.#transactionAge ??= this.#endTransactionAfter("transactionMs", "lasted");
    this.#transactionIdle = this.#endTransactionAfter("transactionIdleMs", "was idle for");
  }

  stopIdling(): void {
    clearTimeout(this.#sessionIdle);
    clearTimeout(this.#transactionIdle);
  }

  stop(): void {
    this.stopIdling();
    this.#stopTransactionAge();
  }

  #stopTransactionAge(): void {
    clearTimeout(this.#transactionAge);
    this.#transactionAge = undefined;
  }

  #endTransactionAfter(limit: "transactionMs" | "transactionIdleMs", verb: string): Timer {
    return setTimeout(() => {
      const message = `The transaction was rolled back: it ${verb} longer than ` +
        describeLimit(this.#limits, limit);
      this.#handlers.transactionTimedOut(new DatabaseError("TRANSACTION_TIMEOUT", message));
    }, this.#limits[limit]);
  }
}

export function streamExpired(limits: Limits): DatabaseError {
  const limit = describeLimit(limits, "streamIdleMs");
  return new DatabaseError(
    "STREAM_EXPIRED",
    `The stream has expired: it was idle for longer than ${limit}`,
  );
}
