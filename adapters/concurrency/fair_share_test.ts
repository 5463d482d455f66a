import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as fc from "fast-check";
import { Cancellation } from "./cancellation.ts";
import { FairShare } from "./fair_share.ts";

function takeAll(share, tenant) {
  let taken = 0;
  while (share.tryTake(tenant)) taken++;
  return taken;
}

Deno.test("the last quarter of the places goes only to tenants that hold none", () => {
  const share = new FairShare(8);
  assert.deepEqual([..."abcd"].map((tenant) => takeAll(share, tenant)), [6, 1, 1, 0]);
  assert.equal(takeAll(new FairShare(8, 2), "a"), 2);
  assert.equal(takeAll(new FairShare(1), "a"), 1);
});

Deno.test("waiting tenants are served in rotation", async () => {
  const share = new FairShare(1);
  const served = [];
  share.tryTake("holder");
  const waiting = [..."aaabbc"].map(async (tenant) => {
    await share.take(tenant);
    served.push(tenant);
    share.give(tenant);
  });
  share.give("holder");
  await Promise.all(waiting);
  assert.equal(served.join(""), "abcaba");
});

Deno.test("in any order of events no place is lost or given twice, and all are served", async () => {
  const event = fc.tuple(fc.constantFrom("take", "take", "give", "cancel"), fc.nat(20));
  const events = fc.array(event, { maxLength: 60, size: "max" });
  const holds = async (places, events) => {
    const share = new FairShare(places, 3);
    const holders = [];
    const waiters = new Set();
    for (const [action, n] of events) {
      if (action === "take") {
        const [tenant, waiter] = ["abc"[n % 3], new Cancellation()];
        waiters.add(waiter);
        share.take(tenant, waiter).then(() => holders.push(tenant), () => {})
          .then(() => waiters.delete(waiter));
      } else if (action === "cancel") [...waiters][n % waiters.size]?.cancel(new Error("gave up"));
      else if (holders.length > 0) share.give(...holders.splice(n % holders.length, 1));
      await nextTurn();
      assert.equal(share.held, holders.length);
      assert.ok(share.held <= places);
      assert.ok(Object.values(Object.groupBy(holders, String)).every(({ length }) => length <= 3));
    }
    for (; holders.length > 0; await nextTurn()) share.give(holders.pop());
    assert.deepEqual([share.held, waiters.size], [0, 0]);
  };
  await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 8 }), events, holds), { seed: 41 });
});
