import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { ADMIN_KEY, GUARDED } from "../access/support.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";
import { freePort, waitUntil } from "../support/servers/process.ts";
import { spawnScript } from "../support/subprocess.ts";

const ONCE = { ...GUARDED, only: ["sqlite"] };

/** `cli(args, options)` gives `{ code, stdout, stderr }`. `cli.ok` gives the output of a success. */
async function commandLine(t) {
  const cwd = await t.tempDir();
  const env = { SWITCHYARD_URL: t.origin, SWITCHYARD_TOKEN: ADMIN_KEY };
  const cli = (args, options) => spawnScript({ args, cwd, env, ...options }).exit();
  async function ok(...call) {
    const { code, stdout, stderr } = await cli(...call);
    assert.equal(code, 0, stderr);
    return stdout;
  }
  async function fails(args, expected, message, options) {
    const { code, stderr } = await cli(args, options);
    assert.equal(code, expected, `${args.join(" ")}: ${stderr}`);
    assert.match(stderr, message);
  }
  return Object.assign(cli, { ok, fails, cwd });
}

function scratchId(t) {
  const id = uniqueId();
  t.defer(() => t.admin.deleteTenant(id));
  return id;
}

onEachEngine("tenants, token and query manage a tenant and reach it", GUARDED, async (t) => {
  const { ok, fails } = await commandLine(t);
  const id = scratchId(t);
  assert.equal(
    await ok(["tenants", "create", id, "--type", t.type]),
    `${id} is ready on ${t.type}\n`,
  );
  assert.ok((await ok(["tenants", "list"])).split("\n").includes(id));
  const script = `CREATE TABLE notes (id BIGINT, body TEXT);
    INSERT INTO notes VALUES (9007199254740993, 'a\n\x1b[2J'), (2, NULL)`;
  assert.equal(await ok(["query", id], { input: script }), "0 rows changed\n2 rows changed\n");

  const select = ["query", id, "SELECT * FROM notes ORDER BY id"];
  const reader = ["--token", (await ok(["token", id, "--read-only", "--expires-in", "99"])).trim()];
  assert.equal(
    await ok([...select, ...reader]),
    "id                body\n----------------  ------------\n2                 NULL\n" +
      "9007199254740993  a\\n\\u001b[2J\n",
  );
  assert.deepEqual(JSON.parse(await ok([...select, "--json"])).rows, [
    { id: 2, body: null },
    { id: "9007199254740993", body: "a\n\x1b[2J" },
  ]);
  await fails(["query", id, "DELETE FROM notes", ...reader], 1, /Statement 1/);
  await fails(["query", id, "BEGIN; DELETE FROM notes"], 1, /rolled back: it lacks a COMMIT/);
  await fails(["query", t.tenant, "SELECT 1", ...reader], 3, /token/);
  await ok(["token", id, "--revoke"]);
  await fails([...select, ...reader], 3, /token/);
  assert.deepEqual(JSON.parse(await ok(["tenants", "delete", id, "--json"])), { ok: true });
  await fails(select, 4, /does not exist/);
});

onEachEngine("import, dump and restore carry rows through files and pipes", {
  ...GUARDED,
  limits: { bodyBytes: 20_000 },
}, async (t) => {
  const { ok, fails, cwd } = await commandLine(t);
  const rows = Array.from({ length: 3000 }, (_, at) => `${at};é ${at}\r\n`).join("");
  await Deno.writeTextFile(join(cwd, "rows.csv"), `\uFEFFid;name\r\n${rows}`);
  const importing = ["import", t.tenant, "notes"];
  assert.equal(await ok([...importing, "rows.csv", "--create"]), "Inserted 3000 rows\n");
  assert.equal(await ok([...importing, "--json"], { input: '{"id": -1}' }), '{"inserted":1}\n');
  await fails(importing, 1, /Line 3/, { input: "id\n1\nnone\n" });

  const { bytes } = JSON.parse(await ok(["dump", t.tenant, "all.sql", "--json"]));
  const dump = await ok(["dump", t.tenant]);
  assert.equal(bytes, Buffer.byteLength(dump));
  await fails(["dump", "absent", "all.sql"], 4, /does not exist/);
  assert.deepEqual([...Deno.readDirSync(cwd)].map(({ name }) => name).sort(), [
    "all.sql",
    "rows.csv",
  ]);
  assert.equal(await Deno.readTextFile(join(cwd, "all.sql")), dump);

  const [fromFile, fromPipe] = [scratchId(t), scratchId(t)];
  await ok(["restore", fromFile, "all.sql"]);
  await fails(["restore", fromPipe], 1, /cut off|middle/, { input: dump.slice(0, -99) });
  await ok(["restore", fromPipe], { input: dump });
  for (const id of [fromFile, fromPipe]) {
    const sql = "SELECT count(*) AS n, max(name) AS last FROM notes";
    assert.deepEqual((await t.admin.query(sql, t.type, id)).rows, [{ n: 3001, last: "é 999" }]);
  }
});

onEachEngine("migrate waits for its job, and fails if the job does", GUARDED, async (t) => {
  const { ok, fails, cwd } = await commandLine(t);
  const [parent, child] = [scratchId(t), scratchId(t)];
  await ok(["tenants", "create", parent, "--shared-schema"]);
  await ok(["tenants", "create", child, "--schema", parent]);
  const sql = "\uFEFFCREATE TABLE notes (body TEXT);\r\nINSERT INTO notes VALUES ('é\r\n');\r\n";
  await Deno.writeFile(join(cwd, "1.sql"), Buffer.from(sql, "utf16le"));
  assert.equal(
    await ok(["migrate", parent, "1.sql"]),
    "Job 1: RunSuccess, applied to 1 of 1 tenant\n",
  );
  assert.deepEqual((await t.admin.query("SELECT * FROM notes", t.type, child)).rows, [{
    body: "é\n",
  }]);
  await fails(["migrate", parent], 1, /absent/, { input: "DROP TABLE absent" });
  await fails(["migrate", parent, "--retry", "2"], 1, /absent/);
  assert.match(await ok(["migrate", parent, "--status"]), /2 +DryRunFailure\n1 +RunSuccess/);
});

onEachEngine("each kind of failure has its exit code, and one line", ONCE, async (t) => {
  const cli = await commandLine(t);
  await cli.fails(["tenant"], 2, /no command "tenant".*tenants list/);
  await cli.fails(["tenants", "delete"], 2, /Usage: switchyard tenants delete TENANT/);
  await cli.fails(["query", "", "SELECT 1"], 2, /Usage/);
  await cli.fails(["token", t.tenant, "--ro"], 2, /--ro/);
  await cli.fails(["token", t.tenant, "--expires-in", "1h"], 2, /whole number/);
  await cli.fails(["restore", "new", "absent.sql"], 2, /Cannot read absent.sql: No such file/);
  await cli.fails(["restore", "new", "."], 2, /Cannot read \./);
  await cli.fails(["tenants", "list", "--url", "localhost:8000"], 2, /URL must be like/);
  await cli.fails(["tenants", "list", "--url", `http://127.0.0.1:${freePort()}`], 5, /reached/);
  const { stdout, stderr } = await cli(["tenants", "create", "No", "--json"]);
  assert.deepEqual([stdout, JSON.parse(stderr).code], ["", "TENANT_ID_INVALID"]);
  assert.match(await cli.ok(["import", "--help"]), /--create[^]*--token/);
  assert.match(await cli.ok(["--help"]), /--port[^]*tenants list/);
});

onEachEngine("this machine's admin key goes to this machine's server alone", ONCE, async (t) => {
  const { ok, fails } = await commandLine(t);
  const env = { SWITCHYARD_ADMIN_KEY: ADMIN_KEY, PORT: new URL(t.origin).port };
  assert.match(await ok(["tenants", "list"], { env }), /^default\n/);
  await fails(["tenants", "list", "--url", t.origin], 3, /./, { env });
});

onEachEngine("long work reports its progress, beside the result", ONCE, async (t) => {
  const { cwd } = await commandLine(t);
  const slow = `CREATE TABLE notes (n INTEGER); ${t.sql.endless};`;
  await using running = spawnScript({
    args: ["restore", "slow", "--url", t.origin, "--token", ADMIN_KEY],
    cwd,
    input: slow,
  });
  await waitUntil("progress", () => /Restoring, \d+ s\n/.test(running.output.stderr));
  assert.equal(running.output.stdout, "");
});
