// Runs the manual's examples as they are written. A comment with an arrow is what they must print.

import assert from "node:assert/strict";
import { join } from "node:path";
import { onEachEngine } from "../support/harness.ts";
import { freePort, waitUntil } from "../support/servers/process.ts";
import { PERMISSIONS, spawn, spawnScript, startServer } from "../support/subprocess.ts";
import { codeBlocks, ROOT } from "./pages.ts";

const ONCE = { only: ["sqlite"] };

async function saveScript(cwd, code) {
  const script = join(cwd, "example.ts");
  await Deno.writeTextFile(script, code.replace("@switchyard/database", join(ROOT, "mod.ts")));
  return script;
}

/** Runs the blocks in turn against a new server. */
async function follow(t, blocks, tenants = []) {
  const cwd = await t.tempDir();
  await using server = await startServer({ cwd });
  for (const id of tenants) await t.request("POST", `${server.api}/tenants`, { id });
  const env = { SWITCHYARD_URL: server.origin };
  const switchyard = `switchyard() { "${Deno.execPath()}" run -q ${
    PERMISSIONS.join(" ")
  } "${ROOT}main.ts" "$@"; }`;
  assert.ok(blocks.length > 0);
  for (const { language, code: written } of blocks) {
    const code = written.replaceAll("localhost:8000", new URL(server.origin).host);
    const running = language === "ts"
      ? spawnScript({ script: await saveScript(cwd, code), cwd, env })
      : spawn({
        program: "bash",
        args: ["-eo", "pipefail", "-c", `${switchyard}\n${code}`],
        cwd,
        env,
      });
    const { code: exitCode, stdout, stderr } = await running.exit();
    assert.equal(exitCode, 0, `${code}\n${stderr}`);
    for (const [, line] of code.matchAll(/^(?:#|\/\/) → (.*)/gm)) {
      assert.ok(stdout.split("\n").includes(line), `${code}\nprinted\n${stdout}`);
    }
  }
}

onEachEngine("the README's tour runs", ONCE, (t) => follow(t, codeBlocks("README.md")));

for (const page of ["actions", "backups"]) {
  onEachEngine(
    `the examples of ${page}.md run`,
    ONCE,
    (t) => follow(t, codeBlocks(`guides/${page}.md`), ["acme"]),
  );
}

onEachEngine(
  "the examples of migrations.md run",
  ONCE,
  (t) => follow(t, codeBlocks("guides/migrations.md")),
);

onEachEngine("the host app of embedding.md lets in its own users alone", ONCE, async (t) => {
  const [cwd, port] = [await t.tempDir(), freePort()];
  const [{ code }] = codeBlocks("guides/embedding.md");
  await using host = spawnScript({
    script: await saveScript(cwd, code.replace("8000", port)),
    cwd,
  });
  const origin = `http://127.0.0.1:${port}`;
  await waitUntil("the host", async () => (await t.request("GET", origin)).status === 200);
  const ask = (tenant, authToken, sql) =>
    t.client("http", { url: `${origin}/database/api/db/sqlite/${tenant}/`, authToken }).execute(
      sql,
    );
  assert.equal((await ask("acme", "s3cret", "SELECT body FROM notes")).rows[0].body, "Welcome");
  await assert.rejects(ask("acme", "s3cret", "DELETE FROM notes"), { code: "SQLITE_READONLY" });
  await assert.rejects(ask("acme", "guess", "SELECT 1"), { code: "UNAUTHORIZED" });
  await assert.rejects(ask("default", "s3cret", "SELECT 1"), { code: /UNAUTHORIZED|FORBIDDEN/ });
  assert.equal((await host.stop()).code, 0);
});

onEachEngine("the service unit's permissions are enough", ONCE, async (t) => {
  const [cwd, port] = [await t.tempDir(), freePort()];
  const unit = codeBlocks("guides/deploying.md").find(({ language }) => language === "ini").code;
  const { denoDir } = JSON.parse((await spawn({ args: ["info", "--json"] }).exit()).stdout);
  const inPlace = (word) =>
    word.replaceAll("/opt/switchyard", ROOT).replaceAll("/var/lib/switchyard", cwd)
      .replace("/var/cache/switchyard", denoDir).replace(/(?<=^|:)8000$/, port);
  const [, command] = /^ExecStart=\S+ (.*)/m.exec(unit.replaceAll(/ \\\n */g, " "));
  const args = command.split(" ").map(inPlace);
  await using server = spawn({ args, cwd, env: { TMPDIR: "/tmp" } });
  const [, origin] = await server.printed(/listening on (\S+)/);
  const restored = await t.request(
    "POST",
    `${origin}/database/api/tenants/acme/restore`,
    "CREATE TABLE a (n);",
  );
  assert.equal(restored.status, 201, restored.text);
  assert.equal(
    (await t.request("GET", `${origin}/database/studio/`)).status,
    200,
    server.output.stderr,
  );
});
