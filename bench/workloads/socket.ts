import assert from "node:assert/strict";
import type { Client } from "@libsql/client/web";
import type { Bench, Contender } from "../bench.ts";
import { connect, item, loadItems, POINT_READ, randomKey, tenantWithItems } from "../items.ts";
import { CONNECTIONS, runLoops, within } from "../load.ts";
import { SQLD_WRITERS } from "./sqlite.ts";

async function read(client: Client): Promise<void> {
  const id = randomKey();
  assert.equal((await client.execute(POINT_READ, [id])).rows[0].name, item(id)[1]);
}

/** Reads an item's stock, and moves one of it to another item. */
async function moveStock(client: Client): Promise<void> {
  const [from, to] = [randomKey(), randomKey()];
  const tx = await client.transaction("write");
  try {
    assert.equal((await tx.execute({ sql: POINT_READ, args: [from] })).rows.length, 1);
    await tx.execute({ sql: "UPDATE items SET stock = stock - 1 WHERE id = ?", args: [from] });
    await tx.execute({ sql: "UPDATE items SET stock = stock + 1 WHERE id = ?", args: [to] });
    await tx.commit();
  } finally {
    tx.close();
  }
}

/** For sqld, which fails some transactions, or holds them for seconds, when many wait. */
function tryMoveStock(client: Client): Promise<void | false> {
  return within(10_000, moveStock(client)).catch(() => false);
}

export async function socketWorkloads(bench: Bench): Promise<void> {
  function looping(
    name: string,
    { url, pid }: { url: string; pid: number | undefined },
    work: (client: Client) => Promise<void | false>,
    connections = CONNECTIONS,
  ): Contender {
    const clients = Array.from({ length: connections }, () => connect(url.replace("http", "ws")));
    bench.defer(() => clients.forEach((client) => client.close()));
    return { name, pid, measure: (seconds) => runLoops(clients, seconds, work) };
  }
  async function startSqld(): Promise<{ url: string; pid: number | undefined }> {
    const { options, pid } = await bench.startEngine("libsql", { namespaces: false });
    return { url: await loadItems(`${options.url}/`), pid };
  }
  const server = await bench.startSwitchyard();
  const ours = { url: await tenantWithItems(server, "shop"), pid: server.process.pid };

  const [reads, peerReads] = await bench.measure("Point read, @libsql/client over WebSocket", [
    looping("Switchyard", ours, read),
    looping("sqld", await startSqld(), read),
  ]);
  bench.report.besideSqld("rate", reads, [peerReads], 1.5);

  const totalStock = async (): Promise<unknown> =>
    (await connect(ours.url).execute("SELECT sum(stock) FROM items")).rows[0][0];
  const stockAtStart = await totalStock();
  const contenders = [looping("Switchyard", ours, moveStock)];
  for (const writers of SQLD_WRITERS) {
    contenders.push(looping(`sqld, ${writers} at once`, await startSqld(), tryMoveStock, writers));
  }
  const title = "Three-statement transaction, @libsql/client over WebSocket";
  const [own, ...peers] = await bench.measure(title, contenders);
  bench.report.besideSqld("rate", own, [peers.findLast(({ count }) => count > 0)!], 1.5);
  const bestRate = Math.max(...peers.map(({ rate }) => rate));
  bench.report.figure("rate over sqld's at its best concurrency", own.rate / bestRate, "x");
  assert.equal(await totalStock(), stockAtStart);
}
