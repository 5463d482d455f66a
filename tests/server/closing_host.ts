// A host that leaves streams, a transaction and a socket open, closes, and never calls exit.

import { createClient } from "@libsql/client/web";
import { databasePlugin } from "../../mod.ts";

const { options, tenant, longRead } = JSON.parse(Deno.env.get("HOST_JOB"));
const plugin = databasePlugin(options);
await plugin.init();
const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, plugin.fetch);
const type = plugin.service.getDefaultType();
const address = `127.0.0.1:${server.addr.port}/database/api/db/${type}/${tenant}/`;

await createClient({ url: `ws://${address}` }).execute(longRead);
const requests = [{ type: "execute", stmt: { sql: "SELECT 1" } }];
const body = JSON.stringify({ baton: null, requests });
await (await fetch(`http://${address}v2/pipeline`, { method: "POST", body })).text();
const transaction = await createClient({ url: `http://${address}` }).transaction("write");
await transaction.execute("INSERT INTO entries VALUES (1)");

await plugin.close();
await server.shutdown();
console.log("closed");
