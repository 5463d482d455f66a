import type { Result } from "hono/router";
import { TrieRouter } from "hono/router/trie-router";

const MAX_PATHS = 2048;
const MAX_PATH_LENGTH = 256;

/**
 * Remembers the matches of recent POSTs, which nearly all go to a few pipelines. Hono's quicker
 * router cannot tell our routes apart, since a parameter in one stands where another has a word.
 */
export class RememberingRouter<T> extends TrieRouter<T> {
  readonly #matches = new Map<string, Result<T>>();

  override match(method: string, path: string): Result<T> {
    if (method !== "POST" || path.length > MAX_PATH_LENGTH) return super.match(method, path);
    let match = this.#matches.get(path);
    if (!match) {
      if (this.#matches.size === MAX_PATHS) this.#matches.clear();
      this.#matches.set(path, match = super.match(method, path));
    }
    return match;
  }
}
