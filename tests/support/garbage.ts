/** Deno's fetch can lose its abort signal at a collection, so tests of aborting force one. */
export function collectGarbage() {
  globalThis.gc();
}
