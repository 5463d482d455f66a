// A user's project in a scratch folder, so that the tools under test stay out of deno.json.

import assert from "node:assert/strict";
import { cp } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { ADMIN_KEY, tokenFor } from "../access/support.ts";
import { onEachEngine } from "../support/harness.ts";

const INSTALL_DEADLINE_MS = 300_000;
const RUN_DEADLINE_MS = 60_000;

/**
 * As `onEachEngine`, with `(t, project)`. The project is a copy of `folder`, with `dependencies`
 * installed. Its programs find the tenant in `DATABASE_URL`, and a token in `DATABASE_TOKEN`.
 */
export function inProject(title, { folder, dependencies, ...settings }, test) {
  const deadlineMs = INSTALL_DEADLINE_MS + 2 * RUN_DEADLINE_MS;
  const options = { auth: { adminKey: ADMIN_KEY }, onEvent() {} };
  onEachEngine(title, { options, deadlineMs, ...settings }, async (t) => {
    const path = await t.tempDir();
    await cp(fileURLToPath(new URL(folder, import.meta.url)), path, { recursive: true });
    const manifest = JSON.stringify({ type: "module", dependencies });
    await Deno.writeTextFile(`${path}/package.json`, manifest);
    await deno(["install"], path, {}, INSTALL_DEADLINE_MS);

    const tenant = { DATABASE_URL: t.url, DATABASE_TOKEN: await tokenFor(t, "rw") };
    const run = (args, env = {}) =>
      deno(["run", "--allow-all", ...args], path, { ...tenant, ...env }, RUN_DEADLINE_MS);
    await test(t, { path, run });
  });
}

/** Gives all that it printed. It must end well, and in time. */
async function deno(args, cwd, env, deadlineMs) {
  const { code, signal, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args,
    cwd,
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
    stdin: "null",
    signal: AbortSignal.timeout(deadlineMs),
  }).output();
  const printed = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
  assert.equal(code, 0, `deno ${args.join(" ")} ended with ${signal ?? code}:\n${printed}`);
  return printed;
}

/** The first column of a query's rows. */
export async function column(client, sql) {
  return (await client.execute(sql)).rows.map((row) => row[0]);
}
