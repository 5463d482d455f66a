import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Cancellation } from "./cancellation.ts";
import { Mutex } from "./mutex.ts";

Deno.test("work runs one at a time, in order, also after a failure", async () => {
  const mutex = new Mutex();
  const events = [];
  const outcomes = await Promise.allSettled([1, 2, 3].map((n) =>
    mutex.withLock(async () => {
      events.push(n);
      await nextTurn();
      events.push(-n);
      if (n === 2) throw new Error("failed");
      return n;
    })
  ));
  assert.deepEqual(events, [1, -1, 2, -2, 3, -3]);
  assert.deepEqual(outcomes.map(({ value, reason }) => value ?? reason.message), [1, "failed", 3]);
  assert.equal(mutex.isHeld, false);
});

Deno.test("a newcomer cannot take a lock that is being handed on", async () => {
  const mutex = new Mutex();
  assert.equal(mutex.tryLock(), true);
  const waiting = mutex.lock();
  mutex.unlock();
  assert.equal(mutex.tryLock(), false);
  await waiting;
  mutex.unlock();
  assert.equal(mutex.tryLock(), true);
});

Deno.test("a waiter that is cancelled is passed over, unless it has the lock already", async () => {
  const mutex = new Mutex();
  const [early, late] = [new Cancellation(), new Cancellation()];
  mutex.tryLock();
  const [first, second] = [mutex.lock(early), mutex.lock(late)];
  early.cancel(new Error("gave up"));
  await assert.rejects(first, /gave up/);
  await assert.rejects(mutex.lock(early), /gave up/);
  mutex.unlock();
  late.cancel(new Error("too late"));
  await second;
  assert.equal(mutex.isHeld, true);
  mutex.unlock();
  assert.equal(mutex.isHeld, false);
});
