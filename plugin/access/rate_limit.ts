import type { Database } from "../../adapters/database.ts";
import { DatabaseError } from "../../adapters/errors.ts";

const WINDOW_MS = 60_000;

interface Window {
  endsAt: number;
  used: number;
}

/** Counts each database's requests, in a window that opens with its first. */
export class RateLimit {
  readonly #perMinute: number;
  readonly #windows = new WeakMap<Database, Window>();
  readonly #countedAs = new WeakMap<Request, Window>();

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  /** Counts a request, and throws if it is one too many. A socket's message has no `request`. */
  count(database: Database, request?: Request): void {
    const now = Date.now();
    let window = this.#windows.get(database);
    if (!window || now >= window.endsAt) {
      this.#windows.set(database, window = { endsAt: now + WINDOW_MS, used: 0 });
    }
    window.used++;
    if (request) this.#countedAs.set(request, { ...window });
    if (window.used <= this.#perMinute) return;
    throw new DatabaseError(
      "RATE_LIMITED",
      `Too Many Requests: the tenant is past limits.requestsPerMinute (${this.#perMinute}). ` +
        `Try again in ${secondsLeft(window)} s`,
    );
  }

  addHeaders(headers: Headers, request: Request): void {
    const window = this.#countedAs.get(request);
    if (!window) return;
    headers.set("x-ratelimit-limit", `${this.#perMinute}`);
    headers.set("x-ratelimit-remaining", `${Math.max(0, this.#perMinute - window.used)}`);
    headers.set("x-ratelimit-reset", `${Math.ceil(window.endsAt / 1000)}`);
    if (window.used > this.#perMinute) headers.set("retry-after", `${secondsLeft(window)}`);
  }
}

function secondsLeft({ endsAt }: Window): number {
  return Math.max(1, Math.ceil((endsAt - Date.now()) / 1000));
}
