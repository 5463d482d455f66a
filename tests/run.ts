// The test command: starts throwaway engines, runs `deno test` against them, and stops them.
// Its arguments go to `deno test`. SWITCHYARD_TEST_ENGINES=sqlite,postgres chooses engines.

import { prepareBrowser } from "./support/chromium.ts";
import { chosenEngines, serverModule, SERVERS_VARIABLE } from "./support/engines.ts";
import { ensurePackage, findProgram } from "./support/servers/process.ts";

const running = [];
const shared = {};
const report = await Deno.makeTempFile({ suffix: ".xml" });
let tests;
let exitCode = 1;
for (const signal of ["SIGINT", "SIGTERM"]) {
  Deno.addSignalListener(signal, () => tests ? tests.kill("SIGINT") : undefined);
}

try {
  for (const type of chosenEngines().filter((type) => type !== "sqlite")) {
    const { prepare, start } = await serverModule(type);
    const missing = await prepare();
    if (missing) {
      if (Deno.env.get("CI")) throw new Error(`CI must test ${type}. ${missing}`);
      console.log(`Skipping ${type}. ${missing}`);
      continue;
    }
    running.push(await start());
    shared[type] = running.at(-1).options;
  }
  const noShell = await ensurePackage("sqlite3", () => findProgram("sqlite3"));
  if (noShell && Deno.env.get("CI")) throw new Error(`CI must load dumps with sqlite3. ${noShell}`);
  if (noShell) console.log(`Skipping the shell of SQLite. ${noShell}`);
  const missing = await prepareBrowser();
  if (missing && Deno.env.get("CI")) throw new Error(`CI must test the Studio. ${missing}`);
  if (missing) console.log(`Skipping the Studio. ${missing}`);
  tests = new Deno.Command(Deno.execPath(), {
    args: [
      "test",
      "--allow-all",
      "--no-check",
      "--parallel",
      "--v8-flags=--expose-gc",
      `--junit-path=${report}`,
      ...Deno.args,
    ],
    // A zone with summer time, in which a time stamp that passed through a Date would change.
    env: { [SERVERS_VARIABLE]: JSON.stringify(shared), TZ: "America/New_York" },
    stdin: "null",
  }).spawn();
  exitCode = (await tests.status).code;
} finally {
  await Promise.all(running.map((server) => server.stop()));
}

const xml = await Deno.readTextFile(report);
await Deno.remove(report);
const cases = xml.split("<testcase ").slice(1);
const failed = cases.filter((text) => /<(failure|error)\b/.test(text)).length;
const skipped = cases.filter((text) => /<skipped\b/.test(text)).length;
// A file that fails to load has no case of its own.
const failures = Math.max(failed, exitCode === 0 ? 0 : 1);
console.log(`${cases.length - failed - skipped} passed, ${failures} failed, ${skipped} skipped`);
Deno.exit(exitCode);
