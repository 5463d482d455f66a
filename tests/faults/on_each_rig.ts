// Runs a test on each engine, with a server that only this file's tests use and may crash.

import { ALL_ENGINES, chosenEngines, isAvailable, serverModule } from "../support/engines.ts";
import { withDeadline } from "../support/harness.ts";
import { Rig } from "./rig.ts";

const TEST_DEADLINE_MS = 300_000;

/** SQLite runs inside Switchyard: it has no process to crash, and no socket to cut. */
export const SERVER_ENGINES = ALL_ENGINES.filter((type) => type !== "sqlite");

const engines = new Map();
Deno.test.afterAll(() => Promise.all(engines.values().map((engine) => engine.stop())));

/** Starts the engine on first use, and keeps it until the file's last test has ended. */
async function privateEngine(type) {
  if (type === "sqlite") return null;
  if (!engines.has(type)) engines.set(type, await (await serverModule(type)).start());
  return engines.get(type);
}

/** `(rig) => …`. The settings are those of {@link Rig.start}, and `only`, a list of engines. */
export function onEachRig(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  for (const type of settings.only ?? ALL_ENGINES) {
    if (!chosenEngines().includes(type)) continue;
    Deno.test(`${type}: ${title}`, { ignore: !isAvailable(type) }, async () => {
      await using rig = await Rig.start(type, await privateEngine(type), settings);
      await withDeadline(test(rig), TEST_DEADLINE_MS);
    });
  }
}
