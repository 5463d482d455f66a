import { randomBytes } from "node:crypto";

let last = 0n;

/** A UUID of version 7. Later ones sort later, which is what makes `head` the newest row. */
export function newId(): string {
  const now = BigInt(Date.now()) << 12n;
  last = now > last ? now : last + 1n;
  const time = last.toString(16).padStart(15, "0");
  const random = randomBytes(8);
  random[0] = random[0] & 0x3f | 0x80;
  return `${time.slice(0, 12)}7${time.slice(12)}${random.toString("hex")}`.replace(
    /(.{8})(.{4})(.{4})(.{4})/,
    "$1-$2-$3-$4-",
  );
}
