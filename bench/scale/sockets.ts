import assert from "node:assert/strict";
import type { Bench } from "../bench.ts";
import { pointReads, tenantWithItems, underWrk } from "../items.ts";
import { within } from "../load.ts";
import { memoryMb } from "../server_process.ts";

const SOCKETS = 5000;

function nextMessage(socket: WebSocket): Promise<string> {
  return within(
    60_000,
    new Promise((resolve, reject) => {
      socket.onmessage = ({ data }) => resolve(data);
      socket.onclose = () => reject(new Error("A socket was closed"));
    }),
  );
}

async function greet(socket: WebSocket): Promise<void> {
  const hello = (): void => socket.send('{"type":"hello","jwt":null}');
  if (socket.readyState === WebSocket.CONNECTING) socket.onopen = hello;
  else hello();
  assert.equal(await nextMessage(socket), '{"type":"hello_ok"}');
}

export async function idleSockets(bench: Bench): Promise<void> {
  const server = await bench.startSwitchyard();
  const { pid } = server.process;
  const url = await tenantWithItems(server, "shop");
  const memoryBefore = memoryMb(pid, "now");
  const sockets: WebSocket[] = [];
  bench.defer(() => sockets.forEach((socket) => socket.close()));
  while (sockets.length < SOCKETS) {
    const more = Array.from(
      { length: 100 },
      () => new WebSocket(url.replace("http", "ws"), "hrana3"),
    );
    sockets.push(...more);
    await Promise.all(more.map(greet));
  }
  const kilobytesEach = (memoryMb(pid, "now") - memoryBefore) * 1000 / SOCKETS;
  await bench.measure("5,000 idle WebSockets", [
    underWrk("point reads meanwhile", pointReads(url), pid),
  ]);
  await Promise.all(sockets.map(greet));
  bench.report.figure("memory for each, and all still answer", kilobytesEach, " kB");
}
