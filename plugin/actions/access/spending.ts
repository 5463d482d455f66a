import { LRUCache } from "lru-cache";
import type { Database } from "../../../adapters/database.ts";
import { Failure } from "../errors.ts";

const WINDOW_MS = 60_000;

/** The weighted rate limit. Each database counts for itself, since a proxy gives all one address. */
export class Spending {
  readonly #windows = new LRUCache<string, { endsAt: number; spent: number }>({ max: 100_000 });

  constructor(readonly perMinute: number) {}

  /** Throws, and charges nothing, if that would be too much. */
  charge({ serial }: Database, address: string | null, cost: number): void {
    const now = Date.now();
    const key = `${serial} ${address}`;
    let window = this.#windows.get(key);
    if (!window || now >= window.endsAt) {
      this.#windows.set(key, window = { endsAt: now + WINDOW_MS, spent: 0 });
    }
    if (window.spent + cost <= this.perMinute) return void (window.spent += cost);
    throw new Failure(
      "ERR_TOO_MANY_REQUESTS",
      `This address has spent actions.budgetPerMinute (${this.perMinute})`,
      { retryable: true, retryAfterMs: window.endsAt - now, clientAction: "retry_later" },
    );
  }
}
