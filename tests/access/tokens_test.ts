import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { databasePlugin } from "../../mod.ts";
import { onEachEngine } from "../support/harness.ts";
import { freePort } from "../support/servers/process.ts";
import {
  ADMIN_KEY,
  assertRefused,
  bearer,
  GUARDED,
  openSocket,
  post,
  tokenFor,
} from "./support.ts";

async function socketInTransaction(t, token, url = t.url) {
  const socket = await openSocket(t, url);
  assert.equal((await socket.hello(token)).type, "hello_ok");
  await socket.request({ type: "open_stream", stream_id: 1 });
  await socket.execute("BEGIN IMMEDIATE");
  assert.equal((await socket.execute("INSERT INTO notes VALUES (1)")).type, "response_ok");
  return socket;
}

const PATIENT = { ...GUARDED, limits: { transactionIdleMs: 60_000, streamIdleMs: 60_000 } };

onEachEngine("a token and its URL are all that the stock client needs", GUARDED, async (t) => {
  const { token, url } = await t.admin.createToken(t.tenant, { access: "rw" });
  assert.equal(url, t.url);
  await t.db.execute("CREATE TABLE notes (n INTEGER)");
  for (const scheme of ["http", "ws"]) {
    await t.client(scheme, { url, authToken: token }).execute("INSERT INTO notes VALUES (1)");
    // With no tenant in the address, the token's own is meant.
    await t.client(scheme, { url: `${t.api}/`, authToken: token })
      .execute("INSERT INTO notes VALUES (2)");
    await assert.rejects(t.client(scheme, { authToken: "wrong" }).execute("SELECT 1"), {
      code: "UNAUTHORIZED",
    });
  }
  assert.deepEqual(await t.db.execute("SELECT count(*) AS n FROM notes"), [{ n: 4 }]);
});

onEachEngine("a token does not open the root, or its namesake on another adapter", async (t) => {
  const other = t.type === "sqlite"
    ? { type: "postgres", url: `postgres://nobody@127.0.0.1:${freePort()}/none` }
    : { type: "sqlite", baseDir: await t.tempDir() };
  const { api } = await t.serve({ adapters: [t.adapterOptions, other], ...GUARDED.options });
  const token = await tokenFor(t, "rw");
  assert.equal((await post(t, token, { url: `${api}/db/${t.type}/${t.tenant}/` })).status, 200);
  for (const database of [`${t.type}/default`, `${other.type}/${t.tenant}`]) {
    assertRefused(await post(t, token, { url: `${api}/db/${database}/` }), 403, "FORBIDDEN");
  }
});

onEachEngine(
  "a token with altered claims, or without a signature, is refused",
  GUARDED,
  async (t) => {
    const victim = await t.createTenant();
    await tokenFor(t, "rw", { tenant: victim });
    const [header, payload, signature] = (await tokenFor(t, "ro")).split(".");
    const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const claims = JSON.parse(Buffer.from(payload, "base64url"));
    for (const change of [{ a: "rw" }, { id: victim }, { id: "../x" }, { type: "nothing" }]) {
      const altered = encode({ ...claims, ...change });
      for (
        const token of [
          `${header}.${altered}.${signature}`,
          `${encode({ alg: "none" })}.${altered}.`,
        ]
      ) {
        assertRefused(await post(t, token, { url: `${t.api}/` }), 401, "UNAUTHORIZED");
      }
    }
  },
);

onEachEngine("revoking closes open sockets and rolls back their work", PATIENT, async (t) => {
  await t.db.execute("CREATE TABLE notes (n INTEGER)");
  const bystander = await t.createTenant();
  const kept = await tokenFor(t, "rw", { tenant: bystander });
  const token = await tokenFor(t, "rw");
  const socket = await socketInTransaction(t, token);
  await t.admin.revokeTokens(t.tenant);
  assert.match((await socket.next()).closed.reason, /^UNAUTHORIZED/);
  assertRefused(await post(t, token), 401, "UNAUTHORIZED");
  assert.deepEqual(await t.db.execute("SELECT * FROM notes"), []);
  assert.equal((await post(t, kept, { url: t.urlOf(bystander) })).status, 200);
  assert.equal((await post(t, await tokenFor(t, "rw"))).status, 200);
  assertRefused(await post(t, token), 401, "UNAUTHORIZED");
});

onEachEngine("a token made or revoked on one instance holds on another", PATIENT, async (t) => {
  await t.db.execute("CREATE TABLE notes (n INTEGER)");
  const url = `${(await t.serve(t.options)).api}/db/${t.type}/${t.tenant}/`;
  const token = await tokenFor(t, "rw");
  const socket = await socketInTransaction(t, token, url);
  await t.admin.revokeTokens(t.tenant);
  assert.match((await socket.next()).closed.reason, /^UNAUTHORIZED/);
  assertRefused(await post(t, token, { url }), 401, "UNAUTHORIZED");
});

onEachEngine(
  "a new token works at once on an instance that knew the revoked ones",
  GUARDED,
  async (t) => {
    const url = `${(await t.serve(t.options)).api}/db/${t.type}/${t.tenant}/`;
    assert.equal((await post(t, await tokenFor(t, "rw"), { url })).status, 200);
    await t.admin.revokeTokens(t.tenant);
    assert.equal((await post(t, await tokenFor(t, "rw"), { url })).status, 200);
  },
);

onEachEngine("revoking stops a cursor that is being read", PATIENT, async (t) => {
  const response = await fetch(`${t.url}v3/cursor`, {
    method: "POST",
    headers: bearer(await tokenFor(t, "ro")),
    body: JSON.stringify({ batch: { steps: [{ stmt: { sql: t.sql.series(3_000_000) } }] } }),
    signal: AbortSignal.timeout(60_000),
  });
  await t.admin.revokeTokens(t.tenant);
  const last = JSON.parse((await response.text()).trimEnd().split("\n").at(-1));
  assert.equal(last.error?.code, "UNAUTHORIZED");
});

onEachEngine("a body held back until after a revocation does not run", GUARDED, async (t) => {
  const token = await tokenFor(t, "rw");
  await post(t, token);
  const reading = Promise.withResolvers();
  const body = new ReadableStream({ pull: reading.resolve }, { highWaterMark: 0 });
  const init = { method: "POST", headers: bearer(token), body };
  const reply = t.plugin.fetch(new Request(`${t.url}v1/execute`, init));
  const sending = await reading.promise;
  await t.admin.revokeTokens(t.tenant);
  sending.enqueue(new TextEncoder().encode('{"stmt":{"sql":"CREATE TABLE late (n INTEGER)"}}'));
  sending.close();
  assert.equal((await reply).status, 401);
  assert.deepEqual((await t.admin.listTables(t.type, t.tenant)).tables, []);
});

onEachEngine("a socket ends with its token, unless a later hello renews it", PATIENT, async (t) => {
  await t.db.execute("CREATE TABLE notes (n INTEGER)");
  const brief = await tokenFor(t, "rw", { expiresIn: 4 });
  const [ending, renewed] = [await openSocket(t, t.url), await openSocket(t, t.url)];
  for (const socket of [ending, renewed]) {
    assert.equal((await socket.hello(brief)).type, "hello_ok");
  }
  assert.equal((await renewed.hello(await tokenFor(t, "rw"))).type, "hello_ok");
  assert.match((await ending.next()).closed.reason, /expired/);
  await renewed.request({ type: "open_stream", stream_id: 1 });
  assert.equal((await renewed.execute("SELECT 1")).type, "response_ok");
  assert.equal((await renewed.hello(await tokenFor(t, "ro"))).error.code, "FORBIDDEN");
});

onEachEngine("a deleted tenant's token does not open its successor", GUARDED, async (t) => {
  const token = await tokenFor(t, "rw");
  assert.equal((await post(t, token)).status, 200);
  await t.admin.deleteTenant(t.tenant);
  await t.admin.createTenant(t.tenant);
  assertRefused(await post(t, token), 401, "UNAUTHORIZED");
  await tokenFor(t, "rw");
  assertRefused(await post(t, token), 401, "UNAUTHORIZED");
});

onEachEngine("a read-only token cannot go on with a writer's baton", GUARDED, async (t) => {
  const url = `${t.url}v3/pipeline`;
  const requests = [{ type: "execute", stmt: { sql: "BEGIN" } }];
  const { body: { baton } } = await t.request("POST", url, { requests }, bearer(ADMIN_KEY));
  const reply = await t.request("POST", url, { baton, requests }, bearer(await tokenFor(t, "ro")));
  assertRefused(reply, 400, "BATON_INVALID");
});

onEachEngine("the root takes a token only where it owns no tenants", GUARDED, async (t) => {
  const reply = await t.request(
    "POST",
    "/tenants/default/tokens",
    { access: "ro" },
    bearer(ADMIN_KEY),
  );
  if (t.type === "postgres" || t.type === "mysql") {
    return assertRefused(reply, 400, "TOKENS_UNSUPPORTED");
  }
  assert.equal((await post(t, reply.body.token, { url: reply.body.url })).status, 200);
  assertRefused(await post(t, reply.body.token), 403, "FORBIDDEN");
});

// Only these engines have logins to share.
const SHARED = { ...GUARDED, only: ["postgres", "mysql"], adapter: { isolation: "shared" } };
onEachEngine("shared isolation issues no tokens", SHARED, async (t) => {
  await assert.rejects(tokenFor(t, "rw"), { code: "TOKENS_UNSUPPORTED", status: 400 });
});

onEachEngine("a bad request for a token names its fault", GUARDED, async (t) => {
  const ask = (id, body) => t.request("POST", `/tenants/${id}/tokens`, body, bearer(ADMIN_KEY));
  for (
    const [body, field] of [[{}, "access"], [{ access: "admin" }, "access"], [{
      access: "ro",
      expiresIn: -1,
    }, "expiresIn"], [{ access: "ro", expiresIn: "1h" }, "expiresIn"]]
  ) {
    const reply = await ask(t.tenant, body);
    assertRefused(reply, 400, "REQUEST_INVALID");
    assert.ok(reply.body.message.startsWith(`${field} must be`), reply.text);
  }
  assertRefused(await ask("no-such-tenant", { access: "rw" }), 404, "TENANT_NOT_FOUND");
});

onEachEngine(
  "without an admin key a token still names its tenant, and other text is ignored",
  async (t) => {
    await t.db.execute("CREATE TABLE notes (n INTEGER)");
    const reader = t.client("http", { url: `${t.api}/`, authToken: await tokenFor(t, "ro") });
    assert.equal((await reader.execute("SELECT * FROM notes")).rows.length, 0);
    await assert.rejects(reader.execute("INSERT INTO notes VALUES (1)"), /SQLITE_(READONLY|AUTH)/);
    assert.equal((await post(t, "any text")).status, 200);
    // Falling back would send this caller's work to the root.
    await t.admin.revokeTokens(t.tenant);
    await assert.rejects(reader.execute("SELECT 1"), { code: "UNAUTHORIZED" });
  },
);

Deno.test("health shows its cause to an admin alone", async () => {
  const url = `postgres://nobody:hidden-password@127.0.0.1:${freePort()}/none`;
  const plugin = databasePlugin({ adapters: [{ type: "postgres", url }], ...GUARDED.options });
  await plugin.init();
  const ask = async (token) => {
    const address = "http://localhost/database/api/health?type=postgres";
    return await (await plugin.fetch(new Request(address, { headers: bearer(token) }))).json();
  };
  try {
    assert.deepEqual(await ask(null), { status: "unhealthy", type: "postgres" });
    const { code, error } = await ask(ADMIN_KEY);
    assert.equal(code, "ENGINE_UNAVAILABLE");
    assert.doesNotMatch(error, /hidden-password/);
  } finally {
    await plugin.close();
  }
});
