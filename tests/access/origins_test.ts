import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { loadSettings } from "../../plugin/standalone/settings.ts";
import { onEachEngine, withDeadline } from "../support/harness.ts";
import { startServer } from "../support/subprocess.ts";
import { ADMIN_KEY, assertRefused, GUARDED, openSocket, post } from "./support.ts";

const APP = "https://app.example.com";
const LISTED = { options: { ...GUARDED.options, origins: [`${APP}/`] } };

onEachEngine("a foreign origin is refused, over HTTP and WebSocket", async (t) => {
  for (const origin of ["https://evil.example", "null", `${t.origin}.evil.example`]) {
    const sql = "CREATE TABLE planted (n INTEGER)";
    const reply = await post(t, null, { sql, headers: { origin } });
    assertRefused(reply, 403, "ORIGIN_FORBIDDEN");
    assert.equal(reply.headers.get("access-control-allow-origin"), null);
    assert.match((await openSocket(t, t.url, { headers: { origin } })).handshake.failed, /403/);
    assert.equal((await t.request("OPTIONS", "/query", undefined, { origin })).status, 403);
  }
  assert.deepEqual((await t.admin.listTables(t.type, t.tenant)).tables, []);
  const headers = { origin: t.origin };
  assert.equal((await post(t, null, { headers })).status, 200);
  assert.ok((await openSocket(t, t.url, { headers })).handshake.opened);
});

onEachEngine("a listed origin gets CORS, on errors too", LISTED, async (t) => {
  const preflight = await t.request("OPTIONS", `${t.url}v2/pipeline`, undefined, {
    origin: APP,
    "access-control-request-method": "POST",
    "access-control-request-headers": "authorization,content-type",
  });
  assert.equal(preflight.status, 204);
  assert.equal(preflight.headers.get("access-control-allow-headers"), "authorization,content-type");
  assert.ok(Number(preflight.headers.get("access-control-max-age")) > 0);
  const headers = { origin: APP };
  const replies = [
    preflight,
    await post(t, ADMIN_KEY, { headers }),
    await post(t, null, { headers }),
  ];
  assert.deepEqual(replies.map(({ status }) => status), [204, 200, 401]);
  for (const reply of replies) {
    assert.equal(reply.headers.get("access-control-allow-origin"), APP);
    assert.match(reply.headers.get("vary"), /Origin/);
  }
  assert.equal((await (await openSocket(t, t.url, { headers })).hello(ADMIN_KEY)).type, "hello_ok");
});

/** fetch does not let a caller choose the Host. */
async function statusWithHost(origin, host) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: +new URL(origin).port });
  const head = `GET /database/api/health HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`;
  await connection.write(new TextEncoder().encode(head));
  const reply = new Uint8Array(1024);
  await withDeadline(connection.read(reply), 30_000);
  return Number(new TextDecoder().decode(reply).split(" ")[1]);
}

async function withServer({ args = [], env = {}, config = {} }, test) {
  const cwd = await Deno.makeTempDir();
  await Deno.writeTextFile(`${cwd}/switchyard.json`, JSON.stringify(config));
  let server;
  try {
    await test(server = await startServer({ args, env, cwd }));
  } finally {
    await server?.stop();
    await Deno.remove(cwd, { recursive: true });
  }
}

Deno.test("with no admin key the server answers only to loopback and configured names", () => {
  const config = { publicUrl: "https://one.example.com", hostSuffix: "db.example.com" };
  return withServer({ config }, async ({ origin }) => {
    const good = ["localhost:1", "127.0.0.1", "[::1]:80", "one.example.com", "a.db.example.com"];
    for (const host of good) assert.equal(await statusWithHost(origin, host), 200, host);
    const bad = [
      "evil.example",
      "localhost.evil.example",
      "127.0.0.1.evil.example",
      "xdb.example.com",
    ];
    for (const host of bad) assert.equal(await statusWithHost(origin, host), 403, host);
  });
});

Deno.test("an admin key, or --insecure, lifts the rule on host names", async () => {
  await withServer({ args: ["--insecure"] }, async ({ origin }) => {
    assert.equal(await statusWithHost(origin, "any.example"), 200);
  });
  await withServer({ env: { SWITCHYARD_ADMIN_KEY: ADMIN_KEY } }, async ({ origin }) => {
    assert.equal(await statusWithHost(origin, "any.example"), 200);
    await assert.rejects(new DatabaseClient(origin).listTenants(), { status: 401 });
    assert.deepEqual((await new DatabaseClient(origin, ADMIN_KEY).listTenants()).tenants, [
      "default",
    ]);
  });
});

Deno.test("with no admin key the server does not listen beyond loopback", async () => {
  const settings = (flags, env = {}) => loadSettings(flags, (name) => env[name]);
  await assert.rejects(settings({ host: "0.0.0.0" }), /SWITCHYARD_ADMIN_KEY.*--insecure/);
  assert.equal((await settings({ host: "0.0.0.0", insecure: true })).hostname, "0.0.0.0");
  assert.equal((await settings({ host: "::" }, { SWITCHYARD_ADMIN_KEY: "key" })).hostname, "::");
});
