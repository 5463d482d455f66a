import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { createClient } from "@libsql/client/web";
import { waitUntil } from "../support/servers/process.ts";
import { spawnScript } from "../support/subprocess.ts";
import { crashEngine, cutClients, cutEngine, killServer } from "./faults.ts";
import { onEachRig, SERVER_ENGINES } from "./on_each_rig.ts";
import { runTrial } from "./trial.ts";

const SEED = 1;

function survives(what, fault, times, settings = {}) {
  onEachRig(`no transfer is lost or half done when ${what}`, settings, async (rig) => {
    await runTrial(rig, Array(times).fill(fault), SEED);
    await rig.assertCleanExit();
  });
}

survives("the server is killed", killServer, 2);
survives("the clients' sockets are cut", cutClients, 4);
survives("the engine crashes", crashEngine, 2, { only: SERVER_ENGINES });
survives("the sockets to the engine are cut", cutEngine, 8, { only: SERVER_ENGINES });

async function launchHost({ cwd }) {
  const host = spawnScript({ script: fileURLToPath(new URL("host.ts", import.meta.url)), cwd });
  const [, origin] = await host.printed(/(http:\S+)\n/);
  return { ...host, origin };
}

onEachRig(
  "after faults a host has every connection back, and exits by itself once the plugin is closed",
  { launch: launchHost },
  async (rig) => {
    const ask = async (path) => (await fetch(rig.server.origin + path)).json();
    const faults = rig.engine ? [cutClients, cutEngine] : [cutClients];
    const { tenant } = await runTrial(rig, [...faults, ...faults], SEED);
    await waitUntil("the pool to fill", async () => (await ask("/usage")).lent === 0);

    // Each of these has a timer of an hour running when the plugin closes.
    using clients = new DisposableStack();
    for (const scheme of ["http", "ws"]) {
      const client = createClient({ url: rig.urlOf(tenant).replace(/^http/, scheme) });
      clients.defer(() => client.close());
      await (await client.transaction("read")).execute("SELECT * FROM ledger");
    }
    await ask("/stop");
    await rig.assertCleanExit(rig.server.exit());
    assert.match(rig.server.output.stdout, /{"open":0,"lent":0}/);
  },
);
