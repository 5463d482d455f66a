import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import type { Bench, Switchyard } from "../bench.ts";
import { connect, itemsScript, pipelineBody, POINT_READ, randomKey, underWrk } from "../items.ts";
import { percentile, timeMs } from "../load.ts";
import { memoryMb } from "../server_process.ts";

export async function manySqliteTenants(bench: Bench): Promise<void> {
  const server = await bench.startSwitchyard({}, 1024);
  await readManyTenants(bench, server, "10,000 SQLite tenants under ulimit -n 1024", 10_000);
  bench.report.figure("peak memory", memoryMb(server.process.pid, "peak"), " MB", { atMost: 400 });
}

export async function manyPostgresTenants(bench: Bench): Promise<void> {
  const { options } = await bench.startEngine("postgres");
  const server = await bench.startSwitchyard({ adapters: [{ ...options, maxConnections: 20 }] });
  const observer = (await import("postgres")).default(options.url, { max: 1 });
  let mostConnections = 0;
  let isOver = false;
  const observing = (async (): Promise<void> => {
    while (!isOver) {
      const [{ others }] = await observer`SELECT count(*)::int - 1 AS others, pg_sleep(0.05)
        FROM pg_stat_activity WHERE backend_type = 'client backend'`;
      mostConnections = Math.max(mostConnections, others);
    }
  })();
  try {
    await readManyTenants(bench, server, "1,000 PostgreSQL tenants, maxConnections 20", 1000);
  } finally {
    isOver = true;
    await observing.finally(() => observer.end());
  }
  bench.report.figure("most connections that the engine saw", mostConnections, "", { atMost: 20 });
}

async function readManyTenants(
  bench: Bench,
  server: Switchyard,
  title: string,
  count: number,
): Promise<void> {
  const admin = new DatabaseClient(server.origin);
  const creationMs: number[] = [];
  for (let id = 1; id <= count; id++) {
    creationMs.push(await timeMs(() => admin.createTenant(`t${id}`)));
  }

  let filled = 0;
  await Promise.all(Array.from({ length: 8 }, async () => {
    while (filled < count) {
      const id = ++filled;
      const script = `${itemsScript(20)} UPDATE items SET stock = ${id}`;
      await connect(server.urlOf(`t${id}`)).executeMultiple(script);
    }
  }));

  const load = {
    url: `${server.urlOf("t@KEY@")}v2/pipeline`,
    body: pipelineBody(POINT_READ, ["7"]),
    keys: count,
    expected: '"item number 7"',
  };
  await bench.measure(title, [underWrk("read at random", load, server.process.pid)]);
  for (let check = 0; check < 200; check++) {
    const id = randomKey(count);
    const { rows } = await connect(server.urlOf(`t${id}`)).execute(POINT_READ, [7]);
    assert.equal(rows[0].stock, id, "A tenant must read its own rows");
  }

  // The first tenth is left out as a warm-up, which would flatter the last.
  const early = percentile(creationMs.slice(count * 0.1, count * 0.2), 50);
  const late = percentile(creationMs.slice(count * 0.9), 50);
  bench.report.figure("creating one, at the end", late, " ms");
  bench.report.figure("that over the time near the start", late / early, "x", { atMost: 1.25 });
}
