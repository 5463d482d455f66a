import { DatabaseError } from "../../../adapters/errors.ts";
import { describeLimit, type Limits } from "../../../adapters/limits.ts";
import { ResponseBudget } from "../../../adapters/sinks.ts";
import type { Outlet } from "./outlet.ts";

const REPLIES_AT_ONCE = 4;
const MIN_ROOM_BYTES = 16 * 1024 * 1024;

/** Bounds one socket's replies together: those being built, and those that are not read yet. */
export class ReplyRoom {
  readonly #outlet: Outlet;
  readonly #limits: Limits;
  #bytesBeingBuilt = 0;

  constructor(outlet: Outlet, limits: Limits) {
    this.#outlet = outlet;
    this.#limits = limits;
  }

  /** Runs `build` once the client has read enough of the earlier replies. */
  async within<T>(build: (budget: ResponseBudget) => Promise<T>): Promise<T> {
    const drained = this.#outlet.waitForRoom();
    if (drained) await drained;
    let ownBytes = 0;
    const budget = new ResponseBudget(this.#limits, (bytes) => {
      if (bytes > 0) this.#check(bytes);
      this.#bytesBeingBuilt += bytes;
      ownBytes += bytes;
    });
    try {
      return await build(budget);
    } finally {
      this.#bytesBeingBuilt -= ownBytes;
    }
  }

  #check(bytes: number): void {
    const room = Math.max(MIN_ROOM_BYTES, REPLIES_AT_ONCE * this.#limits.responseBytes);
    if (this.#bytesBeingBuilt + this.#outlet.unsentBytes + bytes <= room) return;
    throw new DatabaseError(
      "RESPONSE_TOO_LARGE",
      `The replies that this socket has yet to read are over ${REPLIES_AT_ONCE} times ` +
        `${describeLimit(this.#limits, "responseBytes")}. Ask for fewer large results at once`,
    );
  }
}
