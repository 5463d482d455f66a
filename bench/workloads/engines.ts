import type { Bench } from "../bench.ts";
import { loadItems, pointReads, tenantWithItems, underWrk } from "../items.ts";
import { memoryMb } from "../server_process.ts";

export const postgresReads = (bench: Bench): Promise<void> => besideBareHandler(bench, "postgres");
export const mysqlReads = (bench: Bench): Promise<void> => besideBareHandler(bench, "mysql");

async function besideBareHandler(bench: Bench, type: string): Promise<void> {
  const { options } = await bench.startEngine(type);
  const ours = await bench.startSwitchyard({ adapters: [options] });
  const load = pointReads(await tenantWithItems(ours, "shop"));
  // The bare handler reads the same rows in the root database.
  await loadItems(ours.urlOf("default"));
  const bare = await bench.startScript("bare_handler.ts", [type, options.url]);
  const [own, peer] = await bench.measure(`Point read, ${type}`, [
    underWrk("Switchyard", load, ours.process.pid),
    underWrk("a bare handler", { ...load, url: bare.origin, body: '{"id":@KEY@}' }, bare.pid),
  ]);
  bench.report.figure("rate over the bare handler's", own.rate / peer.rate, "x", { atLeast: 0.7 });
}

export async function libsqlReads(bench: Bench): Promise<void> {
  const sqld = await bench.startEngine("libsql");
  const ours = await bench.startSwitchyard({ adapters: [sqld.options] });
  const load = pointReads(await tenantWithItems(ours, "shop"));
  // sqld takes its namespace from the first label of the host name.
  const direct = { ...pointReads(`${sqld.options.url}/`), headers: ["Host: shop.localhost"] };
  const [own, peer] = await bench.measure("Point read, libsql", [
    underWrk("Switchyard before sqld", load, ours.process.pid),
    underWrk("sqld directly", direct, sqld.pid),
  ]);
  bench.report.figure("rate over sqld's", own.rate / peer.rate, "x", { atLeast: 0.6 });
  bench.report.figure("peak memory", memoryMb(ours.process.pid, "peak"), " MB", { atMost: 400 });
}
