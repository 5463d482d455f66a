import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import type { Bench, Contender } from "../bench.ts";
import {
  connect,
  loadItems,
  pipelineBody,
  pointReads,
  rangeReads,
  tenantWithItems,
  underWrk,
} from "../items.ts";
import { CONNECTIONS, type HttpLoad } from "../load.ts";

export async function sqliteReads(bench: Bench): Promise<void> {
  const ours = await bench.startSwitchyard();
  const sqld = await bench.startEngine("libsql", { namespaces: false });
  const ourUrl = await tenantWithItems(ours, "shop");
  const sqldUrl = await loadItems(`${sqld.options.url}/`);
  const workloads = [["Point read", pointReads, 5], ["100 rows", rangeReads, 2.5]] as const;
  for (const [title, load, atLeast] of workloads) {
    const [own, peer] = await bench.measure(`${title}, SQLite over HTTP`, [
      underWrk("Switchyard", load(ourUrl), ours.process.pid),
      underWrk("sqld", load(sqldUrl), sqld.pid),
    ]);
    bench.report.besideSqld("rate", own, [peer], atLeast);
  }
}

/** Under many writers sqld fails some, or stops answering, so it is tried with few too. */
export const SQLD_WRITERS = [1, 4, CONNECTIONS];

export async function sqliteInserts(bench: Bench): Promise<void> {
  const contenders: Contender[] = [];
  for (const durability of ["normal", "full"] as const) {
    const server = await bench.startSwitchyard({ adapters: [{ type: "sqlite", durability }] });
    const name = `Switchyard, durability ${durability}`;
    const url = server.urlOf("default");
    contenders.push(countingRows(underWrk(name, await inserts(url), server.process.pid), url));
  }
  for (const writers of SQLD_WRITERS) {
    const { options, pid } = await bench.startEngine("libsql", { namespaces: false });
    const load = { ...await inserts(`${options.url}/`), connections: writers, mayFail: true };
    contenders.push(underWrk(`sqld, ${writers} at once`, load, pid));
  }
  const [normal, full, ...peers] = await bench.measure("Single-row inserts over HTTP", contenders);
  bench.report.besideSqld("normal: rate", normal, peers, 4);
  bench.report.besideSqld("full: rate", full, peers, 2);
}

async function inserts(url: string): Promise<HttpLoad> {
  await connect(url).execute(
    "CREATE TABLE events (id INTEGER PRIMARY KEY, item INTEGER, note TEXT)",
  );
  return {
    url: `${url}v2/pipeline`,
    body: pipelineBody("INSERT INTO events (item, note) VALUES (?, 'an item was sold')", ["@KEY@"]),
    keys: 1_000_000,
    expected: '"affected_row_count":1',
  };
}

/** Checks that each acknowledged insert is stored. */
function countingRows(contender: Contender, url: string): Contender {
  const stored = async (): Promise<number> =>
    Number((await connect(url).execute("SELECT count(*) FROM events")).rows[0][0]);
  return {
    ...contender,
    async measure(seconds) {
      const before = await stored();
      const sample = await contender.measure(seconds);
      // wrk leaves without waiting for its last requests.
      const unacknowledged = await stored() - before - sample.count;
      assert.ok(unacknowledged >= 0 && unacknowledged <= 2 * CONNECTIONS, "Rows were lost");
      return sample;
    },
  };
}

export async function tokenReads(bench: Bench): Promise<void> {
  const adminKey = crypto.randomUUID();
  const open = await bench.startSwitchyard();
  const guarded = await bench.startSwitchyard({ auth: { adminKey } });
  const openLoad = pointReads(await tenantWithItems(open, "shop"));
  const guardedLoad = pointReads(await tenantWithItems(guarded, "shop", adminKey));
  const { token } = await new DatabaseClient(guarded.origin, adminKey)
    .createToken("shop", { access: "rw", expiresIn: 3600 });
  const [withToken, without] = await bench.measure("Point read with a tenant token", [
    underWrk(
      "with a token",
      { ...guardedLoad, headers: [`authorization: Bearer ${token}`] },
      guarded.process.pid,
    ),
    underWrk("without authentication", openLoad, open.process.pid),
  ]);
  bench.report.figure("rate over that without", withToken.rate / without.rate, "x", {
    atLeast: 0.9,
  });
}
