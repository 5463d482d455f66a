import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BATON_LIFE_MS, Batons } from "./batons.ts";

const grant = { database: { serial: 1 }, access: "rw" };

function assertRefused(batons, baton, code, to = grant) {
  assert.throws(() => batons.redeem(baton, to), { code });
}

function issueMany(batons, count) {
  return Array.from({ length: count }, () => batons.issue(grant));
}

Deno.test("each baton is redeemed once, in any order", () => {
  const batons = new Batons();
  const issued = issueMany(batons, 10_000).reverse();
  for (const { serial, baton } of issued) assert.equal(batons.redeem(baton, grant), serial);
  for (const { baton } of issued) assertRefused(batons, baton, "BATON_REUSED");
});

Deno.test("a baton is good only for its issuer, database and access", () => {
  const [batons, restarted] = [new Batons(), new Batons()];
  const { baton, serial } = batons.issue(grant);
  restarted.issue(grant);
  assertRefused(restarted, baton, "BATON_INVALID");
  assertRefused(batons, baton, "BATON_INVALID", { ...grant, database: { serial: 2 } });
  assertRefused(batons, baton, "BATON_INVALID", { ...grant, access: "ro" });
  assert.equal(batons.redeem(baton, grant), serial);
});

Deno.test("any change to a baton makes it invalid", async () => {
  const batons = new Batons();
  const { baton } = issueMany(batons, 100).at(50);
  const edits = [fc.nat(baton.length), fc.nat(3), fc.string({ unit: "binary", maxLength: 3 })];
  await fc.assert(
    fc.property(...edits, (at, removed, added) => {
      const changed = baton.slice(0, at) + added + baton.slice(at + removed);
      fc.pre(changed !== baton);
      assertRefused(batons, changed, "BATON_INVALID");
    }),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("a baton keeps its own counters, and can be expired alone", () => {
  const batons = new Batons();
  const [before, saved, after] = issueMany(batons, 3);
  const counters = { lastInsertRowid: -(2n ** 63n), changes: 2, totalChanges: 2 ** 40 };
  batons.saveCounters(saved.serial, counters);
  batons.expire(before.serial);
  assertRefused(batons, before.baton, "STREAM_EXPIRED");
  assert.deepEqual(batons.loadCounters(batons.redeem(saved.baton, grant)), counters);
  assert.deepEqual(batons.loadCounters(after.serial), {
    lastInsertRowid: 0n,
    changes: 0,
    totalChanges: 0,
  });
});

Deno.test("a baton lasts ten minutes however many follow it, and is then forgotten", () => {
  let now = 0;
  performance.now = () => now;
  try {
    const batons = new Batons();
    const [early, late] = issueMany(batons, 5000);
    now = 10 * 60 * 1000;
    issueMany(batons, 5000);
    assert.equal(batons.redeem(early.baton, grant), early.serial);
    now += BATON_LIFE_MS;
    issueMany(batons, 5000);
    assertRefused(batons, late.baton, "STREAM_EXPIRED");
    assertRefused(batons, early.baton, "STREAM_EXPIRED");
  } finally {
    delete performance.now;
  }
});
