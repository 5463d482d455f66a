import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { DatabaseClient } from "../../mod.ts";
import { onEachEngine } from "../support/harness.ts";
import { freePort, waitUntil } from "../support/servers/process.ts";
import { spawnScript, startServer } from "../support/subprocess.ts";
import { startSlowUpload } from "./slow_upload.ts";

// What happens before any adapter opens needs testing only once.
const ONCE = { only: ["sqlite"] };

/** The standalone server on the fixture's own databases. */
async function serveFixture(t) {
  const cwd = await t.tempDir();
  const limits = { transactionIdleMs: 60_000 };
  await Deno.writeTextFile(`${cwd}/switchyard.json`, JSON.stringify({ ...t.options, limits }));
  const server = await startServer({ cwd });
  t.defer(server.kill);
  return { ...server, url: `${server.api}/db/${t.type}/${t.tenant}/` };
}

onEachEngine("with no configuration it serves ./data, at the URL it prints", ONCE, async (t) => {
  const cwd = await t.tempDir();
  await using server = await startServer({ cwd });
  assert.match(server.origin, /^http:\/\/127\.0\.0\.1:\d+$/);
  const [, url] = await server.printed(/createClient\(\{ url: "(.*?)"/);
  assert.equal(url, `${server.api}/db/sqlite/default/`);
  await t.client("http", { url }).execute("CREATE TABLE visits (n INTEGER)");
  for (const scheme of ["http", "ws"]) {
    await t.client(scheme, { url: server.origin }).execute("INSERT INTO visits VALUES (1)");
  }
  assert.equal((await new DatabaseClient(server.origin).getTableRows("visits")).total, 2);
  for (const path of ["/health", "/version", "/v2", "/v3", "/v3-protobuf"]) {
    assert.equal((await t.request("GET", server.origin + path)).status, 200, path);
  }
  const { code, stderr } = await server.stop();
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  assert.deepEqual([...Deno.readDirSync(cwd)].map(({ name }) => name), ["data"]);
  assert.ok(existsSync(`${cwd}/data/default.db`));
});

onEachEngine("--help and --version print, and start nothing", ONCE, async (t) => {
  const cwd = await t.tempDir();
  const texts = { "--help": /--port[^]*--config/, "--version": /^switchyard \d+\.\d+\.\d+\n$/ };
  for (const [flag, text] of Object.entries(texts)) {
    const { code, stdout } = await spawnScript({ args: [flag], cwd }).exit();
    assert.equal(code, 0);
    assert.match(stdout, text);
  }
  assert.deepEqual([...Deno.readDirSync(cwd)], []);
});

onEachEngine("a start that cannot work ends with one line that says why", ONCE, async (t) => {
  const cwd = await t.tempDir();
  const adapter = {
    type: "postgres",
    url: "postgres://u:hunter2@127.0.0.1:1/d",
    pasword: "hunter2",
  };
  await Deno.writeTextFile(`${cwd}/typo.json`, JSON.stringify({ adapters: [adapter] }));
  for (
    const [args, cause, env] of [
      [["--prot", "1"], /--prot/],
      [["--", "--port", "65536"], /--port must be a number/],
      [["--config", "typo.json"], /adapters\[0\]\.pasword is not a known key/],
      [["--data", "typo.json"], /Cannot keep SQLite's files in .*typo\.json/],
      [["--port", new URL(t.origin).port], /Cannot listen on 127\.0\.0\.1:\d+/],
      [[], /DENO_SQLITE_PATH/, { DENO_SQLITE_PATH: `${cwd}/absent.so` }],
    ]
  ) {
    const { code, stdout, stderr } = await spawnScript({ args, cwd, env: { PORT: "0", ...env } })
      .exit();
    assert.deepEqual({ code, stdout }, { code: 1, stdout: "" });
    assert.match(stderr, /^switchyard: .*\n$/);
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /hunter2/);
  }
});

onEachEngine("the environment gives the port, and adds its adapter", async (t) => {
  const { type, url, adminUrl } = t.adapterOptions;
  const env = { PORT: `${freePort()}` };
  if (url) env[`SWITCHYARD_${type.toUpperCase()}_URL`] = url;
  if (adminUrl) env.SWITCHYARD_LIBSQL_ADMIN_URL = adminUrl;
  await using server = await startServer({ cwd: await t.tempDir(), env, port: null });
  assert.equal(server.origin, `http://127.0.0.1:${env.PORT}`);
  const client = new DatabaseClient(server.origin);
  const adapters = [...new Set(["sqlite", type])];
  assert.deepEqual(await client.getAdapters(), { adapters, default: "sqlite" });
  await client.createTenant(t.tenant, type);
  assert.deepEqual((await client.query("SELECT 1 AS n", type, t.tenant)).rows, [{ n: 1 }]);
  if (url) assert.ok(!JSON.stringify(server.output).includes(url));
});

onEachEngine("what was acknowledged is there after SIGKILL, and nothing else", async (t) => {
  await t.db.execute("CREATE TABLE entries (n INTEGER)");
  await t.db.close();
  const first = await serveFixture(t);
  const client = t.client("http", { url: first.url });
  await client.execute("INSERT INTO entries VALUES (1)");
  await (await client.transaction("write")).execute("INSERT INTO entries VALUES (2)");
  assert.equal((await first.stop("SIGKILL")).signal, "SIGKILL");

  const second = await serveFixture(t);
  await t.client("http", { url: second.url }).batch(["INSERT INTO entries VALUES (3)"], "write");
  const stmt = { sql: "SELECT n FROM entries ORDER BY n" };
  const headers = { "x-namespace": t.tenant };
  const { body } = await t.request("POST", `${second.origin}/v1/execute`, { stmt }, headers);
  assert.deepEqual(body.result.rows.map(([{ value }]) => value), ["1", "3"]);
});

for (const [signal, scheme] of [["SIGTERM", "ws"], ["SIGINT", "http"]]) {
  onEachEngine(`${signal} finishes requests, rolls back over ${scheme}, and exits 0`, async (t) => {
    await t.db.execute("CREATE TABLE entries (n INTEGER)");
    const server = await serveFixture(t);
    await t.client("ws", { url: server.url }).execute("INSERT INTO entries VALUES (1)");
    const transaction = await t.client(scheme, { url: server.url }).transaction("write");
    await transaction.execute("INSERT INTO entries VALUES (2)");
    const body = { sql: "INSERT INTO entries VALUES (3)", tenant: t.tenant };
    const upload = await startSlowUpload(`${server.api}/query`, body);

    const stopping = server.stop(signal, 30_000);
    const isRefusing = () =>
      t.request("GET", `${server.api}/adapters`).then(({ status }) => status === 503, () => true);
    await waitUntil("the server to turn requests away", isRefusing);
    assert.equal(await upload.finish(), 200);
    const { code, stderr } = await stopping;
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
    assert.deepEqual(await t.db.execute("SELECT n FROM entries ORDER BY n"), [{ n: 1 }, { n: 3 }]);
  });
}
