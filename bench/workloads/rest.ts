import assert from "node:assert/strict";
import { Session } from "../../adapters/session.ts";
import { parseConfig } from "../../plugin/config.ts";
import { Plugin } from "../../plugin/plugin.ts";
import type { Bench } from "../bench.ts";
import { pointReads, tenantWithItems, underWrk } from "../items.ts";
import { timeMs } from "../load.ts";

export async function restReads(bench: Bench): Promise<void> {
  const server = await bench.startSwitchyard();
  const url = await tenantWithItems(server, "shop");
  const load = { ...pointReads(url), url: `${url}rest/v1/items?id=eq.@KEY@`, body: "" };
  const [rest, hrana] = await bench.measure("Point read, SQLite", [
    underWrk("REST", load, server.process.pid),
    underWrk("Hrana", pointReads(url), server.process.pid),
  ]);
  bench.report.figure("rate over Hrana's", rest.rate / hrana.rate, "x", { atLeast: 0.7 });
  await embeds(bench);
}

/** In this process, where each statement that a session runs can be counted. */
async function embeds(bench: Bench): Promise<void> {
  const config = parseConfig({ adapters: [{ type: "sqlite", baseDir: await bench.tempDir() }] });
  const plugin = new Plugin(config, { isStandalone: true, checksHost: false });
  await plugin.init();
  bench.defer(() => plugin.close());
  await plugin.service.getRootAdapter().batch([
    "CREATE TABLE parents (id INTEGER PRIMARY KEY)",
    "CREATE TABLE children (id INTEGER PRIMARY KEY, parent INTEGER REFERENCES parents)",
    "INSERT INTO parents WITH n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 1000) SELECT i FROM n",
    "INSERT INTO children (parent) SELECT id FROM parents, (VALUES (1), (2), (3))",
  ].map((sql) => ({ sql })));
  const read = async (limit: number): Promise<void> => {
    const url = `http://localhost/rest/v1/parents?select=id,children(id)&limit=${limit}`;
    const rows: { children: unknown[] }[] = await (await plugin.fetch(new Request(url))).json();
    assert.deepEqual(rows.map(({ children }) => children.length), Array(limit).fill(3));
  };
  await read(1);
  const { run } = Session.prototype;
  let statements = 0;
  Session.prototype.run = function (...args: Parameters<Session["run"]>) {
    statements++;
    return run.apply(this, args);
  };
  bench.defer(() => void (Session.prototype.run = run));
  await read(10);
  const forTen = statements;
  const elapsedMs = await timeMs(() => read(1000));
  bench.report.heading("An embed of three children for each parent");
  bench.report.figure("statements for 10 parents", forTen, "", { atLeast: 2 });
  bench.report.figure("statements for 1,000", statements - forTen, "", { atMost: forTen });
  bench.report.figure("time for 1,000", elapsedMs, " ms");
}
