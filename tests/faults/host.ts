// A host application. It never calls Deno.exit, so whatever the plugin leaves open keeps it alive.

import { databasePlugin } from "../../mod.ts";

const options = JSON.parse(await Deno.readTextFile("switchyard.json"));
const plugin = databasePlugin(options);
await plugin.init();
const { pool } = plugin.backends.get(options.adapters[0].type).engine;
const stopRequested = Promise.withResolvers();

const server = Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log(`http://127.0.0.1:${port}`),
}, (request) => {
  const { pathname } = new URL(request.url);
  if (pathname === "/stop") stopRequested.resolve();
  return pathname.startsWith("/database/") ? plugin.fetch(request) : Response.json(pool.usage);
});

await stopRequested.promise;
await plugin.close();
await server.shutdown();
console.log(JSON.stringify(pool.usage));
