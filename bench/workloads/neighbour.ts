import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import type { Bench, Contender } from "../bench.ts";
import { connect, pointReads, tenantWithItems, underWrk } from "../items.ts";
import { runWrk } from "../load.ts";

const ENDLESS_QUERIES = 4;
const ENDLESS =
  "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n";
/** About 20 MB a time. */
const LARGE_WRITE = `DELETE FROM bulk;
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
  INSERT INTO bulk SELECT randomblob(1000) FROM n`;

export async function noisyNeighbour(bench: Bench): Promise<void> {
  const server = await bench.startSwitchyard({
    limits: { statementMs: 120_000, slowStatementMs: 120_000 },
  });
  const load = pointReads(await tenantWithItems(server, "quiet"));
  await new DatabaseClient(server.origin).createTenant("noisy");
  const noisyUrl = server.urlOf("noisy");
  await connect(noisyUrl).execute("CREATE TABLE bulk (data BLOB)");

  const besideNoise: Contender = {
    name: "beside the noisy tenant",
    pid: server.process.pid,
    async measure(seconds) {
      // Closing the socket stops its statements.
      const noisy = connect(noisyUrl.replace("http", "ws"));
      let isOver = false;
      const endsEarly = (error: unknown): void => assert.ok(isOver, `The noise ended: ${error}`);
      const noise = Array.from({ length: ENDLESS_QUERIES }, () => noisy.execute(ENDLESS));
      const writes = (async (): Promise<void> => {
        while (!isOver) await noisy.executeMultiple(LARGE_WRITE);
      })();
      const ended = Promise.all([...noise, writes].map((work) => work.catch(endsEarly)));
      const sample = await runWrk(load, seconds);
      isOver = true;
      noisy.close();
      await ended;
      return sample;
    },
  };
  const [disturbed, alone] = await bench.measure("A quiet tenant's point reads", [
    besideNoise,
    underWrk("alone", load),
  ]);
  bench.report.figure("p99 over that alone", disturbed.p99Ms / alone.p99Ms, "x", { atMost: 5 });
}
