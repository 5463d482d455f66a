import type { DatabaseUser } from "../../adapters/database.ts";
import { isUnauthorized } from "./errors.ts";
import type { Pass } from "./grant.ts";

/** With a secret's own second of caching, another instance's revocation holds here within two. */
const SWEEP_MS = 500;

/** Ends sockets and long requests whose token has expired or been revoked. */
export class TokenWatch {
  readonly #usersByPass = new Map<Pass, Set<DatabaseUser>>();
  readonly #beingChecked = new Set<Pass>();
  #timer: ReturnType<typeof setInterval> | undefined;

  add(pass: Pass, user: DatabaseUser): () => void {
    const users = this.#usersByPass.get(pass) ?? new Set();
    this.#usersByPass.set(pass, users.add(user));
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_MS);
    return () => {
      if (users.delete(user) && users.size === 0) this.#usersByPass.delete(pass);
      if (this.#usersByPass.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    };
  }

  /** Resolves once the users of those chosen passes that are no longer good have stopped. */
  async checkNow(isChosen: (pass: Pass) => boolean): Promise<void> {
    await Promise.all(this.#usersByPass.keys().filter(isChosen).map((pass) => this.#check(pass)));
  }

  /** An engine that is slow to answer must not gather a queue of checks. */
  #sweep(): void {
    for (const pass of this.#usersByPass.keys()) {
      if (this.#beingChecked.has(pass)) continue;
      this.#beingChecked.add(pass);
      this.#check(pass).finally(() => this.#beingChecked.delete(pass));
    }
  }

  async #check(pass: Pass): Promise<void> {
    try {
      await pass.confirm();
    } catch (error) {
      // An engine that is down says nothing of the token, and serves its users nothing either.
      if (!isUnauthorized(error)) return;
      await Promise.all([...this.#usersByPass.get(pass) ?? []].map((user) => user.abort(error)));
    }
  }
}
