// The faults. Each strikes a rig that is under a workload, and then repairs what it broke.

import { setTimeout as sleep } from "node:timers/promises";
import { withDeadline } from "../support/harness.ts";

/** Half the time between a transfer's two updates, and else at any moment, in a commit too. */
async function strike({ workload, below, round }, blow) {
  if (round % 2 === 0) return await workload.midTransfer(blow);
  await sleep(below(30));
  await blow();
}

export async function killServer(rig, scene) {
  await strike(scene, () => rig.server.kill());
  await rig.startServer();
}

export async function crashEngine(rig, scene) {
  await strike(scene, () => rig.engine.kill());
  await rig.engine.restart();
}

/** As {@link strike}, but the other half loses the reply to something that has been done. */
async function cut(relay, { workload, below, round }) {
  if (round % 2 === 0) return await workload.midTransfer(() => relay.cut());
  await withDeadline(relay.freezeAtReply(1 + below(20)), 60_000);
  relay.cut();
}

export function cutClients(rig, scene) {
  return cut(rig.front, scene);
}

export function cutEngine(rig, scene) {
  return cut(rig.back, scene);
}
