import assert from "node:assert/strict";
import { assertBooksBalance } from "./bank.ts";
import { seededRandom } from "./random.ts";
import { Workload } from "./workload.ts";

/** Runs transfers on a new tenant through `faults`, and throws if anything is lost or left held. */
export async function runTrial(rig, faults, seed) {
  const tenant = await rig.createBank();
  await using workload = new Workload(rig.urlOf(tenant), seed);
  await inflict(rig, faults, { tenant, workload, below: seededRandom(`${seed} faults`) });
  await workload.stop();
  await rig.withClient(tenant, (client) => assertBooksBalance(client, workload.transfers));
  assert.ok(workload.failures.length > 0, "No transfer met a fault");
  await rig.assertNothingHeld(tenant);
  return { tenant, tally: workload.tally };
}

/** Applies the faults in order, and sees transfers go through before and after each. */
async function inflict(rig, faults, scene) {
  const rounds = new Map();
  await scene.workload.progress();
  for (const fault of faults) {
    const round = rounds.get(fault) ?? 0;
    rounds.set(fault, round + 1);
    await fault(rig, { ...scene, round });
    await scene.workload.progress();
  }
}
