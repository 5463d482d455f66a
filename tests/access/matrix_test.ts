// Every route against every kind of caller. The routes come from the plugin itself, so a new one
// fails here until it is given a rule.

import assert from "node:assert/strict";
import { parseConfig } from "../../plugin/config.ts";
import { Plugin } from "../../plugin/plugin.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";
import { ADMIN_KEY, bearer, GUARDED, openSocket, post, tokenFor } from "./support.ts";

const SECRET = "only-this-tenant-may-see-it";
const stmt = { sql: "SELECT body FROM notes" };
const pipeline = { requests: [{ type: "execute", stmt }, { type: "close" }] };
const batch = { batch: { steps: [{ stmt }] } };

const field = (number, bytes) => [number << 3 | 2, bytes.length, ...bytes];
const protoStmt = field(1, new TextEncoder().encode(stmt.sql));
const protoPipeline = new Uint8Array(field(2, field(2, field(1, protoStmt))));
const protoCursor = new Uint8Array(field(2, field(1, field(2, protoStmt))));

const OPEN = "open", ADMIN = "admin", TENANT = "tenant", WRITER = "writer";
const KNOWN = "anyone with good credentials";

/** By method and the path's end: who may, the status that they get, and the body to send. */
const RULES = [
  [/^OPTIONS /, OPEN, 204],
  [/^GET .*\/actions\/:\w+$/, OPEN, 200],
  [/^POST .*\/actions\/:\w+$/, TENANT, 200, () => ({ table: "notes" })],
  [
    /^(PUT|PATCH) .*\/actions\/:\w+$/,
    WRITER,
    200,
    () => ({ table: "notes", ids: [2], values: { body: "" } }),
  ],
  [/^DELETE .*\/actions\/:\w+$/, WRITER, 200, () => ({ table: "notes", ids: [2] })],
  [/^GET .*\/rest(\/v1)?(\/|\/:\w+|\/rpc\/:\w+)?$/, TENANT, 200],
  [/^POST .*\/rpc\/:\w+$/, TENANT, 200],
  [/^\w+ .*\/rpc\/:\w+$/, TENANT, 405],
  [/^POST .*\/rest(\/v1)?\/:\w+$/, WRITER, 201, () => []],
  [/^(PUT|PATCH) .*\/rest(\/v1)?\/:\w+$/, WRITER, 204, () => ({ id: 2 })],
  [/^DELETE .*\/rest(\/v1)?\/:\w+$/, WRITER, 204],
  [/^POST \/database(\/api\/db\/:\w+)?\/v[\w-]+\/(?!jobs)\w+$/, OPEN, 404],
  [/^GET .*\/(health|version|v2|v3|v3-protobuf)$/, OPEN, 200],
  [/^GET \/database\/studio\/(assets\/:\w+)?$/, OPEN, 200],
  // These lead to the Studio, and the test follows.
  [/^GET \/database(\/|\/studio)?$/, OPEN, 200],
  [/^GET .*\/api\/(adapters|metrics|tenants|tenants\/:\w+)$/, ADMIN, 200],
  [/^GET .*\/openapi\.json$/, KNOWN, 200],
  [/^POST .*\/restore$/, ADMIN, 409],
  [/^GET .*\/dump$/, TENANT, 200],
  // Those who are let in learn that the tenant has no jobs, and that no table was named.
  [/\/v1\/jobs/, TENANT, 404],
  [/^GET .*\/beta\/listen$/, TENANT, 400],
  [/^GET .*\/api\/(access|schema|tables\/:\w+\/export)$/, TENANT, 200],
  [/^POST .*\/browse$/, TENANT, 200],
  [/^POST .*\/changes$/, TENANT, 200, () => ({ changes: [], dryRun: true })],
  [/^POST .*\/import$/, WRITER, 200, () => "id,body\n"],
  [/^POST .*\/api\/tenants$/, ADMIN, 201, ({ spare }) => ({ id: spare })],
  [/^POST .*\/tokens$/, ADMIN, 201, () => ({ access: "rw" })],
  [/^DELETE .*\/api\/tenants\/:\w+(\/tokens)?$/, ADMIN, 200],
  [/^GET .*\/api\/tables(\/:\w+\/(schema|rows))?$/, TENANT, 200],
  [/^POST .*\/api\/(query|script)$/, TENANT, 200, () => stmt],
  [/^POST .*\/(api|v2|v3)\/pipeline$/, TENANT, 200, () => pipeline],
  [/^POST .*\/v1\/execute$/, TENANT, 200, () => ({ stmt })],
  [/^POST .*\/(v1\/batch|v3\/cursor)$/, TENANT, 200, () => batch],
  [/^POST .*\/v3-protobuf\/pipeline$/, TENANT, 200, () => protoPipeline],
  [/^POST .*\/v3-protobuf\/cursor$/, TENANT, 200, () => protoCursor],
  [/^GET (|.*\/api|.*\/api\/ws|.*Tenant)\/{0,2}$/, TENANT, "socket"],
];

function refusalOf(caller, who) {
  if (who === OPEN || caller === "admin") return null;
  if (["none", "wrong", "expired", "revoked"].includes(caller)) return 401;
  if (who === KNOWN) return null;
  if (who === WRITER && caller === "ro") return 403;
  return who === ADMIN || caller === "other" ? 403 : null;
}

async function makeCallers(t) {
  const revoked = await tokenFor(t, "rw");
  await t.admin.revokeTokens(t.tenant, t.type);
  const expired = await tokenFor(t, "rw", { expiresIn: 1 });
  await waitUntil("the token to expire", async () => (await post(t, expired)).status === 401);
  return {
    none: null,
    wrong: `${ADMIN_KEY}x`,
    admin: ADMIN_KEY,
    rw: await tokenFor(t, "rw"),
    ro: await tokenFor(t, "ro"),
    other: await tokenFor(t, "rw", { tenant: await t.createTenant() }),
    expired,
    revoked,
  };
}

/** With the token in the hello, or in the handshake. Gives an HTTP status, and all that was said. */
async function trySocket(t, url, headers, token, inHandshake) {
  const socket = await openSocket(t, url, {
    headers: { ...headers, ...inHandshake ? bearer(token) : {} },
  });
  const { failed } = socket.handshake;
  if (failed) return { status: Number(/\b40\d\b/.exec(failed)), text: failed };
  const hello = await socket.hello(inHandshake ? null : token);
  if (hello.type === "hello_error") {
    assert.equal((await socket.next()).closed.code, 1008);
    return { status: { UNAUTHORIZED: 401, FORBIDDEN: 403 }[hello.error.code], text: "" };
  }
  await socket.request({ type: "open_stream", stream_id: 1 });
  return { status: "socket", text: JSON.stringify(await socket.execute(stmt.sql)) };
}

const rpc = { read: { readOnly: true, handler: (_, { db }) => db.execute(stmt.sql) } };
const settings = { options: { ...GUARDED.options, rpc, onEvent() {} } };

onEachEngine("each route admits its callers, and no others", settings, async (t) => {
  await t.db.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT)");
  await t.db.execute("INSERT INTO notes VALUES (1, ?)", [SECRET]);
  const callers = await makeCallers(t);
  const spare = uniqueId();
  t.defer(() => t.plugin.service.deleteTenant(spare, t.type));

  const plugin = new Plugin(parseConfig(t.options), { isStandalone: true, checksHost: false });
  await plugin.init();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, plugin.fetch);
  t.defer(() => plugin.close().then(() => server.shutdown()));

  assert.ok(plugin.routes.routes.length > 100);
  for (const { method, path } of plugin.routes.routes) {
    const name = `${method} ${path}`;
    const isShadowed = /^POST \/database\/api\/v/.test(name);
    const rule = RULES.find(([pattern, who]) =>
      !(isShadowed && who === OPEN) && pattern.test(name)
    );
    assert.ok(rule, `${name} has no rule in this test`);
    const [, who, success, makeBody] = rule;
    const url = `http://127.0.0.1:${server.addr.port}` + path.replace(/:\w+Type/, t.type)
      .replace(/(?<=tenants\/):\w+/, spare).replace(/:\w+Tenant/, t.tenant)
      .replace(/:\w+Action/, method === "GET" ? "health" : "select").replace(/:\w+Table/, "notes")
      .replace(/:\w+File/, "main.css").replace(
        /:\w+Function/,
        "read",
      ) +
      (who === WRITER && method !== "POST" ? "?id=eq.2" : "");
    const target = { "x-database-namespace": t.tenant };

    for (const [caller, token] of Object.entries(callers)) {
      if (who === ADMIN) await plugin.service.createTenant(spare, t.type);
      const headers = { ...target, ...bearer(token), "content-type": "application/json" };
      const replies = success === "socket"
        ? await Promise.all([true, false].map((how) => trySocket(t, url, target, token, how)))
        : [await t.request(method, url, makeBody?.({ spare }), headers)];
      const refusal = refusalOf(caller, who);
      for (const { status, text } of replies) {
        assert.equal(status, refusal ?? success, `${name} as ${caller}: ${text}`);
        const showsData = who === TENANT && !refusal && !(success >= 400) &&
          !/(access|tables|schema|changes|rest\/?|rest\/v1\/?)$/.test(path);
        assert.equal(text.includes(SECRET), showsData, `${name} as ${caller}: ${text}`);
      }
      if (who === ADMIN && refusal) {
        assert.ok((await plugin.service.listTenants(t.type)).includes(spare), name);
      }
    }
  }
});

onEachEngine("a refusal is the same whether or not the tenant exists", GUARDED, async (t) => {
  const other = await tokenFor(t, "rw", { tenant: await t.createTenant() });
  const missing = t.urlOf(uniqueId());
  for (const token of [null, other]) {
    const [real, unreal] = [await post(t, token), await post(t, token, { url: missing })];
    assert.deepEqual([unreal.status, unreal.text], [real.status, real.text]);
    for (const probe of ["v3", "version", "health"]) {
      assert.equal((await t.request("GET", missing + probe, undefined, bearer(token))).status, 200);
    }
  }
  assert.equal((await t.request("GET", `${missing}v3`, undefined, bearer(ADMIN_KEY))).status, 404);
});

onEachEngine("a stranger is refused before the body is looked at", GUARDED, async (t) => {
  for (const path of ["/query", "/tenants", `/tenants/${t.tenant}/tokens`, "/v2/pipeline"]) {
    const reply = await t.request("POST", path, "{broken");
    assert.equal(reply.status, 401, path);
    assert.equal(reply.headers.get("www-authenticate"), "Bearer");
  }
});
