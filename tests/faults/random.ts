import { createHash } from "node:crypto";

/** Gives `below(n)`: whole numbers under `n`, the same ones for the same seed. */
export function seededRandom(seed) {
  let draws = 0;
  return (bound) =>
    createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() % bound;
}
