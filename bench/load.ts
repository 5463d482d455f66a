// The two ways to put load on a server: wrk for HTTP, and loops around a real client.

import { fileURLToPath } from "node:url";
import type { Sample } from "./report.ts";

export const CONNECTIONS = 16;

const SCRIPT = fileURLToPath(new URL("load.lua", import.meta.url));

/** See load.lua. */
export interface HttpLoad {
  url: string;
  body: string;
  keys: number;
  expected: string;
  /** Each as `name: value`. */
  headers?: string[];
  connections?: number;
  /** For a peer that is known to fail under this load. Only its right replies count. */
  mayFail?: boolean;
}

/** Throws if any reply is wrong, late or missing, unless the load `mayFail`. */
export async function runWrk(load: HttpLoad, seconds: number): Promise<Sample> {
  const { url, body, keys, expected, headers = [], connections = CONNECTIONS } = load;
  const { origin, pathname, search } = new URL(url);
  const flags = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "10s", "-s", SCRIPT];
  flags.push(...headers.flatMap((header) => ["-H", header]));
  const args = [...flags, origin, "--", pathname + search, body, `${keys}`, expected];
  const signal = AbortSignal.timeout((seconds + 30) * 1000);
  const { stdout, stderr } = await Promise.try(() =>
    new Deno.Command("wrk", { args, signal }).output()
  )
    .catch((cause) => {
      throw new Error("The benchmark needs wrk: sudo apt-get install wrk", { cause });
    });
  const decoder = new TextDecoder();
  const [summary] = /^\{.*\}$/m.exec(decoder.decode(stdout)) ?? [];
  if (!summary) throw new Error(`wrk failed: ${decoder.decode(stderr)}`);
  const { right, wrong, micros, p50, p99 }: Record<string, number> = JSON.parse(summary);
  if ((wrong > 0 || right === 0) && !load.mayFail) {
    throw new Error(`${url}: ${right} right replies, ${wrong} wrong`);
  }
  return { rate: right / micros * 1e6, p50Ms: p50 / 1000, p99Ms: p99 / 1000, count: right };
}

/** Calls `work` over and over with each client, side by side. A call that gives false is not counted. */
export async function runLoops<Client>(
  clients: Client[],
  seconds: number,
  work: (client: Client) => Promise<void | false>,
): Promise<Sample> {
  const times: number[] = [];
  const startedAt = performance.now();
  const loops = clients.map(async (client) => {
    for (let before = startedAt; before < startedAt + seconds * 1000;) {
      const isDone = await work(client) !== false;
      const after = performance.now();
      if (isDone) times.push(after - before);
      before = after;
    }
  });
  await within((seconds + 30) * 1000, Promise.all(loops));
  const rate = times.length / (performance.now() - startedAt) * 1000;
  return { rate, p50Ms: percentile(times, 50), p99Ms: percentile(times, 99), count: times.length };
}

export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * percent / 100)] ?? NaN;
}

export async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

export async function within<T>(ms: number, work: Promise<T>): Promise<T> {
  const { promise: late, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Error(`No answer within ${ms} ms`)), ms);
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
