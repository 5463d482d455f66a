// Locks that hold across instances, and that outlive their holder by a few seconds at most. A holder
// changes its entry every second, and a contender takes one that has stood still. So no two clocks
// need to agree.

import { setTimeout as sleep } from "node:timers/promises";
import { Cancellation } from "../concurrency/cancellation.ts";
import { Mutex } from "../concurrency/mutex.ts";
import { DatabaseError } from "../errors.ts";
import type { Entries } from "./entries.ts";

const BEAT_MS = 1000;
const ABANDONED_MS = 4000;
const POLL_MS = 100;
/** Long enough to tell an abandoned claim from a live one. */
export const TAKEOVER_MS = ABANDONED_MS + 2 * BEAT_MS;

/** It is no database's id. */
const OWNER = "_claims";

class ClaimLost extends DatabaseError {
  constructor() {
    super("ENGINE_UNAVAILABLE", "This instance stalled, and another has taken over its work");
  }
}

export interface Claim {
  /** Throws {@link ClaimLost} if another instance has taken it. */
  confirm(): Promise<void>;
}

export interface Patience {
  ms: number;
  /** What to throw when it has run out. */
  error: DatabaseError;
}

export class Claims {
  readonly #entries: Entries;
  readonly #turns = new Map<string, Mutex>();
  readonly #calls = new Map<Cancellation, Promise<unknown>>();
  #endReason: DatabaseError | null = null;

  constructor(entries: Entries) {
    this.#entries = entries;
  }

  get isBusy(): boolean {
    return this.#calls.size > 0;
  }

  /** Without `patience`, it waits as long as it takes. */
  async hold<T>(
    name: string,
    patience: Patience | null,
    work: (claim: Claim) => Promise<T>,
  ): Promise<T> {
    if (this.#endReason) throw this.#endReason;
    const waiting = new Cancellation();
    const timer = patience
      ? setTimeout(() => waiting.cancel(patience.error), patience.ms)
      : undefined;
    const turn = this.#turns.get(name) ?? new Mutex();
    this.#turns.set(name, turn);
    const call = turn.lock(waiting).then(() =>
      this.#holdInTurn(name, waiting, work).finally(() => turn.unlock())
    );
    this.#calls.set(waiting, call);
    try {
      return await call;
    } finally {
      clearTimeout(timer);
      this.#calls.delete(waiting);
      if (!turn.isHeld && this.#turns.get(name) === turn) this.#turns.delete(name);
    }
  }

  /** Turns away those who wait, and resolves when the holders have let go. */
  async close(reason: DatabaseError): Promise<void> {
    this.#endReason = reason;
    for (const waiting of this.#calls.keys()) waiting.cancel(reason);
    await Promise.allSettled(this.#calls.values());
  }

  async #holdInTurn<T>(
    name: string,
    waiting: Cancellation,
    work: (claim: Claim) => Promise<T>,
  ): Promise<T> {
    const holder = crypto.randomUUID();
    const key = { owner: OWNER, name };
    let beats = 0;
    await this.#take(name, `${holder} ${beats}`, waiting);
    const beating = new Mutex();
    const own = (): Promise<string | null> =>
      this.#entries.get(OWNER, name).then((value) => value?.startsWith(holder) ? value : null);
    const confirm = (): Promise<void> =>
      beating.withLock(async () => {
        // It is read first, since a beat that failed may have been stored all the same.
        const value = await own();
        if (!value || !await this.#entries.change({ ...key, value }, `${holder} ${++beats}`)) {
          throw new ClaimLost();
        }
      });
    const timer = setInterval(() => beating.isHeld || confirm().catch(() => {}), BEAT_MS);
    try {
      return await work({ confirm });
    } finally {
      clearInterval(timer);
      // One that cannot be given back is soon abandoned.
      await beating.withLock(async () => {
        const value = await own();
        if (value) await this.#entries.remove({ ...key, value });
      }).catch(() => {});
    }
  }

  async #take(name: string, value: string, waiting: Cancellation): Promise<void> {
    const key = { owner: OWNER, name };
    let seen = { value: "", since: 0 };
    for (;; await sleep(POLL_MS)) {
      waiting.throwIfCancelled();
      const standing = await this.#entries.get(OWNER, name);
      if (standing === null) {
        if (await this.#entries.add({ ...key, value })) return;
      } else if (standing !== seen.value) seen = { value: standing, since: performance.now() };
      else if (performance.now() - seen.since > ABANDONED_MS) {
        if (await this.#entries.change({ ...key, value: standing }, value)) return;
      }
    }
  }
}
