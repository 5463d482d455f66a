import type { Result } from "hono/router";
import { TrieRouter } from "hono/router/trie-router";

const MAX_PATHS = 2048;
const MAX_PATH_LENGTH = 256;

/**
 * Remembers the matches of recent requests, which nearly all go to a few paths. Hono's quicker
 * router cannot tell our routes apart, since a parameter in one stands where another has a word.
 */
export class RememberingRouter<T> extends TrieRouter<T> {
  readonly #matches = { GET: new Map<string, Result<T>>(), POST: new Map<string, Result<T>>() };

  override match(method: string, path: string): Result<T> {
    const isCommon = method === "GET" || method === "POST";
    if (!isCommon || path.length > MAX_PATH_LENGTH) return super.match(method, path);
    const matches = this.#matches[method];
    let match = matches.get(path);
    if (!match) {
      if (matches.size === MAX_PATHS) matches.clear();
      matches.set(path, match = super.match(method, path));
    }
    return match;
  }
}
