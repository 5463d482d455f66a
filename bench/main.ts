// The benchmark: Switchyard beside its peers, on loopback, in one run. It checks the answers too.
//   deno task bench [--seconds N] [--rounds N] [NAME…]

import { parseArgs } from "node:util";
import { Bench } from "./bench.ts";
import { gigabyteDump, manyMigrations } from "./scale/fleet.ts";
import { wideGrid } from "./scale/grid.ts";
import { batchGrowth, longCursor } from "./scale/large_requests.ts";
import { idleSockets } from "./scale/sockets.ts";
import { warmStart } from "./scale/start.ts";
import { manyPostgresTenants, manySqliteTenants } from "./scale/tenants.ts";
import { millionRows } from "./scale/transfer.ts";
import { unreadReplies } from "./scale/unread.ts";
import { libsqlReads, mysqlReads, postgresReads } from "./workloads/engines.ts";
import { noisyNeighbour } from "./workloads/neighbour.ts";
import { restReads } from "./workloads/rest.ts";
import { socketWorkloads } from "./workloads/socket.ts";
import { sqliteInserts, sqliteReads, tokenReads } from "./workloads/sqlite.ts";

const PARTS: Record<string, (bench: Bench) => Promise<void>> = {
  reads: sqliteReads,
  inserts: sqliteInserts,
  socket: socketWorkloads,
  postgres: postgresReads,
  mysql: mysqlReads,
  libsql: libsqlReads,
  token: tokenReads,
  rest: restReads,
  neighbour: noisyNeighbour,
  "sqlite-tenants": manySqliteTenants,
  "postgres-tenants": manyPostgresTenants,
  "idle-sockets": idleSockets,
  cursor: longCursor,
  unread: unreadReplies,
  batch: batchGrowth,
  import: millionRows,
  dump: gigabyteDump,
  migration: manyMigrations,
  grid: wideGrid,
  start: warmStart,
};

const { values, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: { seconds: { type: "string", default: "3" }, rounds: { type: "string", default: "3" } },
});
const [seconds, rounds] = [Number(values.seconds), Number(values.rounds)];
const names = positionals.length > 0 ? positionals : Object.keys(PARTS);
const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1 && value <= 60;
if (!isCount(seconds) || !isCount(rounds) || !names.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`Usage: bench [--seconds 1-60] [--rounds 1-60] [${Object.keys(PARTS).join("|")}]…`);
  Deno.exit(2);
}

const misses: string[] = [];
for (const name of names) {
  console.log(`\n## ${name}`);
  await using bench = new Bench({ seconds, rounds });
  await PARTS[name](bench);
  misses.push(...bench.report.misses);
}
console.log(misses.length > 0 ? `\nTargets missed:\n${misses.join("\n")}` : "\nAll targets met.");
Deno.exit(misses.length > 0 ? 1 : 0);
