import assert from "node:assert/strict";
import { once } from "node:events";
import { Hono } from "hono";
import { onEachEngine, withDeadline } from "../support/harness.ts";
import { assertErrorReply, assertReply } from "../support/replies.ts";

/** Serves an app that has routes on both sides of the plugin's, which are under `prefix`. */
function serveHost(t, prefix) {
  const app = new Hono();
  app.use(async (c, next) => {
    await next();
    if (c.res.status !== 101) c.header("x-host", "seen");
  });
  app.get("/", (c) => c.text("home"));
  app.route(prefix, t.plugin.routes);
  for (const path of ["/health", "/v2", "/database-notes", "/api/tenants"]) {
    app.get(path, (c) => c.text(`the host's ${path}`));
  }
  app.get("/broken", () => Promise.reject(new Error("a fault of the host")));
  app.get("/chat", (c) => {
    const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
    socket.onmessage = ({ data }) => socket.send(`echo ${data}`);
    return response;
  });
  app.onError((error, c) => c.text(`caught ${error.message}`, 418));
  app.notFound((c) => c.text("no such page", 404));
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, app.fetch);
  t.defer(() => withDeadline(server.shutdown(), 30_000));
  return `http://127.0.0.1:${server.addr.port}`;
}

onEachEngine("a host keeps its routes, error handler, 404 and WebSocket", async (t) => {
  const host = serveHost(t, "/");
  for (
    const [path, status, text] of [
      ["/", 200, "home"],
      ["/health", 200, "the host's /health"],
      ["/v2", 200, "the host's /v2"],
      ["/database-notes", 200, "the host's /database-notes"],
      ["/api/tenants", 200, "the host's /api/tenants"],
      ["/broken", 418, "caught a fault of the host"],
      ["/elsewhere", 404, "no such page"],
    ]
  ) {
    // The plugin's rule on origins must not reach the host's routes.
    const reply = await t.request("GET", host + path, undefined, { origin: "https://app.test" });
    assert.deepEqual([reply.status, reply.text], [status, text]);
  }
  const socket = new WebSocket(`${host.replace("http", "ws")}/chat`);
  t.defer(() => socket.close());
  await once(socket, "open");
  socket.send("hello");
  assert.equal((await once(socket, "message"))[0].data, "echo hello");
});

for (const [prefix, path] of [["/", ""], ["/v9", "/v9"], ["/orgs/:id/:name", "/orgs/7/north"]]) {
  onEachEngine(`the plugin works in a host app under ${prefix}`, async (t) => {
    const api = `${serveHost(t, prefix)}${path}/database/api`;
    await t.db.execute("CREATE TABLE visits (scheme TEXT)");
    for (const scheme of ["http", "ws"]) {
      const client = t.client(scheme, { url: `${api}/db/${t.type}/${t.tenant}/` });
      const transaction = await client.transaction("write");
      await transaction.execute({ sql: "INSERT INTO visits VALUES (?)", args: [scheme] });
      await transaction.commit();
    }
    const page = await t.request("GET", `${api}/tables/visits/rows?tenant=${t.tenant}&sort=scheme`);
    assert.deepEqual(page.body.rows, [{ scheme: "http" }, { scheme: "ws" }]);
    assert.equal(page.headers.get("x-host"), "seen");
    assertErrorReply(await t.request("POST", `${api}/query`, {}), 400, "SQL_NO_STATEMENT");
    assertReply(await t.request("DELETE", `${api}/tenants/${t.tenant}`), 200, { ok: true });
    await assert.rejects(t.db.execute("SELECT 1"), { code: "TENANT_NOT_FOUND" });
  });
}
