import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseError, messageOf } from "../../adapters/errors.ts";
import { ROOT } from "../../adapters/tenant_id.ts";
import { Plugin } from "../plugin.ts";
import { VERSION } from "../version.ts";
import type { Settings } from "./settings.ts";

/** Whatever happens, a stop takes no longer. */
const STOP_WITHIN_MS = 9000;
/** After the last request has ended, how long its reply may take to go out. */
const FLUSH_MS = 1000;

/** Serves until SIGINT or SIGTERM, then stops in good order. */
export async function serve({ hostname, port, config, isLoopbackOnly }: Settings): Promise<void> {
  const stopRequested = new Promise<void>((resolve) => {
    Deno.addSignalListener("SIGINT", resolve);
    if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", resolve);
  });
  const plugin = new Plugin(config, { isStandalone: true, checksHost: isLoopbackOnly });
  await plugin.init();

  let server: Deno.HttpServer<Deno.NetAddr>;
  try {
    server = Deno.serve({ hostname, port, onListen: () => {} }, plugin.fetch);
  } catch (error) {
    await plugin.close();
    const message = `Cannot listen on ${hostname}:${port}: ${messageOf(error)}`;
    throw new DatabaseError("CONFIG_INVALID", message);
  }
  const api = `${originOf(server.addr)}${config.base}/api`;
  const url = `${api}/db/${plugin.service.getDefaultType()}/${ROOT}/`;
  console.log(`Switchyard ${VERSION} is listening on ${originOf(server.addr)}
  Studio   ${originOf(server.addr)}${config.base}/studio/
  Client   createClient({ url: "${url}" })`);

  await stopRequested;
  // In this order, since shutting the server down cuts off bodies that are still arriving.
  const stopped = plugin.close().then(() => Promise.race([server.shutdown(), sleep(FLUSH_MS)]));
  await Promise.race([stopped, sleep(STOP_WITHIN_MS)]);
}

function originOf({ hostname, port }: Deno.NetAddr): string {
  if (hostname === "0.0.0.0" || hostname === "::") return `http://localhost:${port}`;
  return `http://${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}
