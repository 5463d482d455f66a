import { Buffer } from "node:buffer";
import { createHmac, timingSafeEqual } from "node:crypto";
import type { Counters } from "../../../adapters/contract.ts";
import { DatabaseError } from "../../../adapters/errors.ts";
import type { Grant } from "../../access/gate.ts";

/** How long a baton stays good, at the least. */
export const BATON_LIFE_MS = 10 * 60 * 1000;

const BATONS_PER_PAGE = 4096;
const SPENT = 0, GOOD = 1, EXPIRED = 2;

interface Page {
  states: Uint8Array;
  /** Three for each baton; made only once a stream on this page has written. */
  counters: BigInt64Array | null;
  touchedAt: number;
}

/**
 * Issues batons, and redeems each once. A baton is a serial number, signed together with its
 * database. Many clients never close their streams, so an unredeemed baton costs one byte here.
 */
export class Batons {
  readonly #key = crypto.getRandomValues(new Uint8Array(32));
  readonly #pages = new Map<number, Page>();
  #nextSerial = 0;

  issue(grant: Grant): { serial: number; baton: string } {
    const serial = this.#nextSerial++;
    if (serial % BATONS_PER_PAGE === 0) this.#addPage(serial / BATONS_PER_PAGE);
    const page = this.#pageOf(serial)!;
    page.states[serial % BATONS_PER_PAGE] = GOOD;
    page.touchedAt = performance.now();
    return { serial, baton: this.#sign(serial, grant) };
  }

  /** Checks a baton and spends it. */
  redeem(baton: string, grant: Grant): number {
    const serial = parseInt(baton.slice(0, 12), 36);
    const [given, expected] = [Buffer.from(baton), Buffer.from(this.#sign(serial, grant))];
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
      throw new DatabaseError(
        "BATON_INVALID",
        "The baton was not issued for this database by this server since it started",
      );
    }
    if (this.isExpired(serial)) throw batonExpired();
    const { states } = this.#pageOf(serial)!;
    if (states[serial % BATONS_PER_PAGE] === SPENT) {
      throw new DatabaseError("BATON_REUSED", "The baton has been used already");
    }
    states[serial % BATONS_PER_PAGE] = SPENT;
    return serial;
  }

  expire(serial: number): void {
    const page = this.#pageOf(serial);
    if (page) page.states[serial % BATONS_PER_PAGE] = EXPIRED;
  }

  isExpired(serial: number): boolean {
    return (this.#pageOf(serial)?.states[serial % BATONS_PER_PAGE] ?? EXPIRED) === EXPIRED;
  }

  /** Keeps all that there is to keep of a stream without state. */
  saveCounters(serial: number, { lastInsertRowid, changes, totalChanges }: Counters): void {
    const page = this.#pageOf(serial);
    if (!page) return;
    page.touchedAt = performance.now();
    if (lastInsertRowid === 0n && totalChanges === 0) return;
    page.counters ??= new BigInt64Array(3 * BATONS_PER_PAGE);
    const values = [lastInsertRowid, BigInt(changes), BigInt(totalChanges)];
    page.counters.set(values, 3 * (serial % BATONS_PER_PAGE));
  }

  loadCounters(serial: number): Counters | undefined {
    const counters = this.#pageOf(serial)?.counters?.subarray(3 * (serial % BATONS_PER_PAGE));
    if (!counters) return undefined;
    const [lastInsertRowid, changes, totalChanges] = counters;
    return { lastInsertRowid, changes: Number(changes), totalChanges: Number(totalChanges) };
  }

  #sign(serial: number, { database, access }: Grant): string {
    const signature = createHmac("sha256", this.#key)
      .update(`${serial} ${database.serial} ${access}`).digest("base64url");
    return `${serial.toString(36)}.${signature}`;
  }

  #pageOf(serial: number): Page | undefined {
    return this.#pages.get(Math.floor(serial / BATONS_PER_PAGE));
  }

  #addPage(number: number): void {
    const now = performance.now();
    for (const [old, { touchedAt }] of this.#pages) {
      if (now - touchedAt <= BATON_LIFE_MS) break;
      this.#pages.delete(old);
    }
    this.#pages.set(number, {
      states: new Uint8Array(BATONS_PER_PAGE),
      counters: null,
      touchedAt: now,
    });
  }
}

export function batonExpired(): DatabaseError {
  return new DatabaseError(
    "STREAM_EXPIRED",
    "The stream has expired, and any transaction on it was rolled back. One with a transaction, " +
      "temporary tables or settings ends after limits.streamIdleMs without a request",
  );
}
