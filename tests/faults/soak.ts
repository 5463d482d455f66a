// The long fault run. It starts engines of its own, and exits with 1 if anything is lost.

import { parseArgs } from "node:util";
import { ALL_ENGINES, serverModule } from "../support/engines.ts";
import { withDeadline } from "../support/harness.ts";
import { crashEngine, cutClients, cutEngine, killServer } from "./faults.ts";
import { seededRandom } from "./random.ts";
import { Rig } from "./rig.ts";
import { runTrial } from "./trial.ts";

const USAGE = `Usage: deno task soak [flags]

  --kills NUMBER   How often the server is killed, shared out among the engines (default: 100)
  --seed TEXT      Fixes the transfers and the order of the faults (default: a new one)
  --engines LIST   Some of ${ALL_ENGINES.join()} (default: all)`;

const MAX_KILLS = 5000;
/** The books are audited, and the engine is searched for leftovers, after so many kills. */
const KILLS_PER_TRIAL = 25;
const KILLS_PER_ENGINE_CRASH = 5;
const TRIAL_DEADLINE_MS = 600_000;

function readFlags() {
  const text = (fallback) => ({ type: "string", default: fallback });
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      kills: text("100"),
      seed: text(crypto.randomUUID().slice(0, 8)),
      engines: text(ALL_ENGINES.join()),
    },
  });
  const engines = [...new Set(values.engines.split(","))];
  const unknown = engines.find((type) => !ALL_ENGINES.includes(type));
  if (unknown !== undefined) throw new Error(`--engines: there is no engine "${unknown}"`);
  const kills = Number(values.kills);
  if (!Number.isInteger(kills) || kills < engines.length || kills > MAX_KILLS) {
    throw new Error(`--kills must be a whole number from ${engines.length} to ${MAX_KILLS}`);
  }
  return { kills, seed: values.seed, engines };
}

/** Each kill is followed by a cut, and some by a crash of the engine. */
function planFaults(kills, hasEngine, below) {
  return Array.from({ length: kills }, (_, at) => [
    killServer,
    hasEngine && below(2) ? cutEngine : cutClients,
    ...hasEngine && at % KILLS_PER_ENGINE_CRASH === 0 ? [crashEngine] : [],
  ]).flat();
}

async function startEngine(type) {
  if (type === "sqlite") return null;
  const { prepare, start } = await serverModule(type);
  const missing = await prepare();
  if (missing) throw new Error(`Cannot start ${type}. ${missing}`);
  return await start();
}

async function soak(type, kills, seed, interrupted) {
  await using cleanups = new AsyncDisposableStack();
  const engine = cleanups.adopt(await startEngine(type), (engine) => engine?.stop());
  const rig = cleanups.use(await Rig.start(type, engine));
  for (let done = 0; done < kills; done += KILLS_PER_TRIAL) {
    const trialSeed = `${seed} ${type} ${done}`;
    const count = Math.min(KILLS_PER_TRIAL, kills - done);
    const faults = planFaults(count, engine !== null, seededRandom(trialSeed));
    const trial = withDeadline(runTrial(rig, faults, trialSeed), TRIAL_DEADLINE_MS);
    const { tally } = await Promise.race([trial, interrupted]);
    const times = (...kinds) => faults.filter((fault) => kinds.includes(fault)).length;
    console.log(
      `${type}: ${count} kills, ${times(crashEngine)} engine crashes, ` +
        `${times(cutClients, cutEngine)} cuts; transfers: ${tally.acknowledged} acknowledged, ` +
        `${tally.refused} refused, ${tally.unknown} unanswered; the books balance`,
    );
  }
  await rig.assertCleanExit();
}

let flags;
try {
  flags = readFlags();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  Deno.exit(2);
}

const { kills, seed, engines } = flags;
const interruption = Promise.withResolvers();
interruption.promise.catch(() => {});
for (const signal of ["SIGINT", "SIGTERM"]) {
  Deno.addSignalListener(signal, () => interruption.reject(new Error(`Stopped by ${signal}`)));
}
console.log(`Seed ${seed}`);
try {
  for (const [at, type] of engines.entries()) {
    await soak(type, Math.floor((kills + at) / engines.length), seed, interruption.promise);
  }
} catch (error) {
  console.error(`The run with --seed ${seed} failed:`, error);
  Deno.exit(1);
}
console.log(`${kills} kills in ${Math.round(performance.now() / 1000)} s, and nothing was lost`);
Deno.exit(0);
