// Each way to install it, in an empty folder outside the checkout.

import assert from "node:assert/strict";
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { read, ROOT } from "../manual/pages.ts";
import { onEachEngine } from "../support/harness.ts";
import { findProgram, run } from "../support/servers/process.ts";
import { PERMISSIONS } from "../support/subprocess.ts";
import { assertServes, cloneInto } from "./support.ts";

const ONCE = { only: ["sqlite"], deadlineMs: 400_000 };
const deno = (cwd, ...args) => run(Deno.execPath(), args, { cwd });

const HOST_APP = `
import { Hono } from "hono";
import { databasePlugin, type PluginOptions } from "@switchyard/database";

const options: PluginOptions = { adapters: [{ type: "sqlite", baseDir: "./host-data" }] };
// @ts-expect-error: the types must have come along.
const _wrong: PluginOptions = { adapters: [{ type: "oracle" }] };
const plugin = databasePlugin(options);
await plugin.init();
// @ts-expect-error: and those of what it returns.
const _count: number = await plugin.service.getRootAdapter().execute("SELECT 1");
Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log("Listening on http://127.0.0.1:" + port),
}, new Hono().route("/", plugin.routes).fetch);
`;

async function assertHostAppServes(t, cwd, config) {
  await Deno.writeTextFile(join(cwd, "deno.json"), JSON.stringify(config));
  await Deno.writeTextFile(join(cwd, "host.ts"), HOST_APP);
  await deno(cwd, "check", "host.ts");
  await assertServes(t, { cwd, args: ["run", ...PERMISSIONS, "host.ts"] });
}

onEachEngine("the tarball serves, and a host app imports it", {
  ...ONCE,
  lacks: findProgram("npm") || Deno.env.get("CI") ? undefined : "npm",
}, async (t) => {
  const [dist, cwd] = [await t.tempDir(), await t.tempDir()];
  const tarball = (await deno(ROOT, "task", "--quiet", "pack", dist)).trim();
  assert.doesNotMatch(await run("tar", ["tzf", tarball]), /_test\.|(?<!\.d)\.tsx?$/m);
  await Deno.writeTextFile(join(cwd, "package.json"), "{}");
  await run("npm", ["install", "--no-audit", "--no-fund", tarball, "hono@5"], { cwd });

  const program = join(cwd, "node_modules/.bin/switchyard");
  const env = { PATH: `${join(Deno.execPath(), "..")}:${Deno.env.get("PATH")}` };
  assert.equal(await run(program, ["--version"], { env }), `switchyard ${manifest.version}\n`);
  await assertServes(t, { program, args: ["--port", "0"], cwd, env });
  await assertHostAppServes(t, cwd, { unstable: ["no-legacy-abort"] });
});

onEachEngine("a clone serves, and a host app links to it", ONCE, async (t) => {
  const folder = await t.tempDir();
  const clone = await cloneInto(t, folder);
  const [, ...start] = manifest.tasks.start.split(" ");
  await assertServes(t, { cwd: clone, args: [...start, "--port", "0"] });
  assert.equal(await run("git", ["status", "--porcelain"], { cwd: clone }), "");
  const cwd = join(folder, "app");
  await Deno.mkdir(cwd);
  await assertHostAppServes(t, cwd, {
    links: ["../switchyard"],
    imports: { hono: manifest.imports.hono },
    unstable: manifest.unstable,
  });
});

onEachEngine("the manual's deno install gives a switchyard command", ONCE, async (t) => {
  const [root, cwd] = [await t.tempDir(), await t.tempDir()];
  const clone = await cloneInto(t, await t.tempDir());
  const guide = read("guides/command-line.md");
  const line = /^deno (install -g .*)/m.exec(guide.replaceAll(/ \\\n */g, " "))[1];
  await run(Deno.execPath(), line.split(" "), { cwd: clone, env: { DENO_INSTALL_ROOT: root } });
  const program = join(root, "bin/switchyard");
  const env = { PATH: `${join(Deno.execPath(), "..")}:${Deno.env.get("PATH")}` };
  await assertServes(t, { program, args: ["--port", "0"], cwd, env });
  const listed = await run(program, ["tenants", "list", "--url", t.origin], { cwd, env });
  assert.equal(listed, `default\n${t.tenant}\n`);
});
