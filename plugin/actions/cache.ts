import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Database } from "../../adapters/database.ts";
import { isNumeral } from "../data/json.ts";
import type { Caller } from "./access/caller.ts";
import type { Call } from "./call.ts";
import { Failure } from "./errors.ts";
import { CACHE_TTL, LIMITS } from "./limits.ts";

const MAX_BYTES = 32 * 1024 * 1024;
const EMPTY = /^(\[\]|null|\{"count":0\}|\{"exists":false\}|\{"foundIds":\[\],.*)$/s;

/** What a call gave, ready to be sent. */
export interface Answer {
  /** JSON text. */
  data: string;
  meta: Record<string, unknown>;
}

interface Entry extends Answer {
  dataVersion: number;
  readAt: number;
  ttl: number;
}

/** For how many seconds a read's answer may be kept, and how old a one the caller takes. */
export function ttlOf({ name, json: { limit } }: Call, caller: Caller, headers: Headers): number {
  const asked = headers.get("x-cache-ttl");
  if (asked !== null && !/^\d{1,9}$/.test(asked)) {
    throw new Failure("ERR_INVALID_CACHE_TTL", "X-Cache-TTL must be a whole number of seconds");
  }
  if (/\bno-(cache|store)\b/i.test(headers.get("cache-control") ?? "")) return 0;
  const isSmall = name === "select" &&
    (!isNumeral(limit) || Number(limit.rawJSON) <= LIMITS.defaultLimit);
  const most = caller.role === "sealed" ? CACHE_TTL.maxSealed : CACHE_TTL.maxWithToken;
  return Math.min(most, Number(asked ?? (isSmall ? CACHE_TTL.smallSelect : CACHE_TTL.usual)));
}

export function etagOf({ data, meta: { nextCursor, hasMore } }: Answer): string {
  return `W/"${
    createHash("sha256").update(`${data} ${nextCursor} ${hasMore}`).digest("base64url").slice(0, 27)
  }"`;
}

/** Answers to reads. Any write to a database through this instance makes all of its entries old. */
export class ReadCache {
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: MAX_BYTES,
    maxEntrySize: MAX_BYTES / 16,
    sizeCalculation: ({ data }, key) => 2 * (data.length + key.length) + 512,
  });

  /** Gives a kept answer, or else that of `read`. */
  async through(
    database: Database,
    caller: Caller,
    { name, json }: Call,
    ttl: number,
    read: () => Promise<Answer>,
  ): Promise<Answer> {
    const key = `${database.serial} ${caller.fingerprint} ${name} ${JSON.stringify(json)}`;
    // Both are taken before the read, so that a write during it counts.
    const { dataVersion } = database;
    const readAt = performance.now();
    const kept = this.#entries.get(key);
    const isFresh = kept?.dataVersion === dataVersion &&
      readAt - kept.readAt < Math.min(ttl, kept.ttl) * 1000;
    const answer = isFresh ? kept : await read();
    if (EMPTY.test(answer.data)) ttl = Math.min(ttl, CACHE_TTL.empty);
    if (!isFresh && ttl > 0) this.#entries.set(key, { ...answer, dataVersion, readAt, ttl });
    const cacheStatus = ttl === 0 ? "BYPASS" : isFresh ? "HIT" : "MISS";
    return { data: answer.data, meta: { ...answer.meta, cacheStatus, cacheTtl: ttl } };
  }
}
