// The table that the workloads read, and the requests that read it.

import assert from "node:assert/strict";
import { type Client, createClient } from "@libsql/client/web";
import { DatabaseClient } from "../mod.ts";
import type { Contender, Switchyard } from "./bench.ts";
import { type HttpLoad, runWrk } from "./load.ts";

const ITEM_COUNT = 100_000;
export const POINT_READ = "SELECT id, name, price, stock FROM items WHERE id = ?";
const RANGE_READ = "SELECT id, name, price, stock FROM items WHERE id BETWEEN ? AND ? ORDER BY id";

export function item(id: number): [number, string, number, number] {
  return [id, `item number ${id}`, id % 1000 + 0.25, id % 97];
}

export function randomKey(keys: number = ITEM_COUNT): number {
  return 1 + Math.floor(Math.random() * keys);
}

export function connect(url: string, authToken?: string): Client {
  const withDeadline = (request: Request): Promise<Response> =>
    fetch(request, { signal: AbortSignal.timeout(120_000) });
  return createClient({ url, authToken, fetch: withDeadline });
}

/** In SQL that all four engines take. */
export function itemsScript(count: number): string {
  let script = "BEGIN; CREATE TABLE items (id INTEGER PRIMARY KEY, name VARCHAR(64) NOT NULL, " +
    "price DOUBLE PRECISION NOT NULL, stock INTEGER NOT NULL);";
  for (let first = 1; first <= count; first += 500) {
    const rows = Array.from({ length: Math.min(500, count - first + 1) }, (_, at) => {
      const [id, name, price, stock] = item(first + at);
      return `(${id},'${name}',${price},${stock})`;
    });
    script += `INSERT INTO items VALUES ${rows.join(",")};`;
  }
  return `${script} COMMIT;`;
}

/** Fills a database, and checks every value of some random reads. */
export async function loadItems(url: string, authToken?: string): Promise<string> {
  const client = connect(url, authToken);
  await client.executeMultiple(itemsScript(ITEM_COUNT));
  for (let check = 0; check < 20; check++) {
    const id = randomKey(ITEM_COUNT - 99);
    assert.deepEqual(Array.from((await client.execute(POINT_READ, [id])).rows[0]), item(id));
    const { rows } = await client.execute(RANGE_READ, [id, id + 99]);
    const expected = Array.from({ length: 100 }, (_, at) => item(id + at));
    assert.deepEqual(rows.map((row) => Array.from(row)), expected);
  }
  client.close();
  return url;
}

/** Makes a tenant with the items, and returns its URL. */
export async function tenantWithItems(
  server: Switchyard,
  id: string,
  key?: string,
): Promise<string> {
  await new DatabaseClient(server.origin, key).createTenant(id);
  return await loadItems(server.urlOf(id), key);
}

/** As @libsql/client sends one statement. */
export function pipelineBody(sql: string, integers: string[]): string {
  const args = integers.map((value) => ({ type: "integer", value }));
  const stmt = { sql, args, named_args: [], want_rows: true };
  return JSON.stringify({ requests: [{ type: "execute", stmt }, { type: "close" }] });
}

export function pointReads(url: string): HttpLoad {
  const body = pipelineBody(POINT_READ, ["@KEY@"]);
  return { url: `${url}v2/pipeline`, body, keys: ITEM_COUNT, expected: '"item number ' };
}

export function rangeReads(url: string): HttpLoad {
  const body = pipelineBody(RANGE_READ, ["@KEY@", "@NEXT@"]);
  return { ...pointReads(url), body, keys: ITEM_COUNT - 99 };
}

export function underWrk(name: string, load: HttpLoad, pid?: number): Contender {
  return { name, pid, measure: (seconds) => runWrk(load, seconds) };
}
