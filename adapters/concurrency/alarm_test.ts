import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Alarm } from "./alarm.ts";

Deno.test("each alarm that is due rings once, unless it was cleared", async () => {
  const rung = [];
  const set = (name, ms, then) =>
    new Alarm(performance.now() + ms, () => rung.push(name) && then?.());
  const cleared = set("cleared", 0);
  const distant = set("distant", 60_000);
  set("first", 0, () => [distant, overtaken].forEach((alarm) => alarm.clear()));
  set("second", 0);
  cleared.clear();
  cleared.clear();
  const overtaken = set("overtaken", 0);
  set("last", 30);
  while (!rung.includes("last")) await sleep(5);
  assert.deepEqual(rung.toSorted(), ["first", "last", "second"]);
});
