import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as fc from "fast-check";
import { Cancellation } from "./concurrency/cancellation.ts";
import { Pool } from "./pool.ts";

/** A pool of connections that only keep count, so that a test can put them in any state. */
function countingPool(size) {
  const open = new Set();
  const engine = { open, mostOpen: 0, isDown: false };
  const pool = new Pool({
    size,
    async open(tenant, access) {
      await nextTurn();
      if (engine.isDown) throw new Error("refused");
      const connection = {
        owner: `${tenant} ${access}`,
        reset() {
          connection.inTransaction = false;
          return Promise.resolve(!connection.hasState);
        },
        close: () => nextTurn().then(nextTurn).then(() => open.delete(connection)),
      };
      engine.mostOpen = Math.max(engine.mostOpen, open.add(connection).size);
      return connection;
    },
  });
  const borrow = (tenant, access = "rw") => pool.borrow(tenant, access, new Cancellation());
  return { pool, engine, borrow, [Symbol.asyncDispose]: () => pool.close() };
}

Deno.test("a connection is lent again only to the same tenant with the same access", async () => {
  await using counting = countingPool(4);
  const { pool, borrow } = counting;
  const loan = await borrow("a");
  assert.equal(pool.tryBorrow("a", "rw"), null);
  pool.giveBack(loan);
  assert.deepEqual([pool.tryBorrow("b", "rw"), pool.tryBorrow("a", "ro")], [null, null]);
  assert.equal(pool.tryBorrow("a", "rw").connection, loan.connection);
  assert.deepEqual(pool.usage, { open: 1, lent: 1 });
});

Deno.test("a full pool closes the connection that has been idle longest", async () => {
  await using counting = countingPool(2);
  const { pool, engine, borrow } = counting;
  for (const tenant of "abac") pool.giveBack(await borrow(tenant));
  assert.deepEqual([...engine.open].map(({ owner }) => owner), ["a rw", "c rw"]);
});

Deno.test("a waiter gets a reset connection, or a new one if that is not possible", async () => {
  await using counting = countingPool(1);
  const { pool, borrow } = counting;
  for (
    const [state, isReused] of [["inTransaction", true], ["hasState", false], ["isBroken", false]]
  ) {
    const first = await borrow("a");
    const waiting = borrow("a");
    first.connection[state] = true;
    await pool.giveBack(first);
    const second = await waiting;
    assert.equal(second.connection === first.connection, isReused, state);
    assert.ok(!second.connection[state]);
    pool.giveBack(second);
  }
});

Deno.test("a connection that dies while idle is not lent", async () => {
  await using counting = countingPool(1);
  const { pool, borrow } = counting;
  const first = await borrow("a");
  pool.giveBack(first);
  first.connection.isBroken = true;
  assert.notEqual((await borrow("a")).connection, first.connection);
  assert.deepEqual(pool.usage, { open: 1, lent: 1 });
});

Deno.test("neither a failure to connect nor a cancelled wait costs a place", async () => {
  await using counting = countingPool(1);
  const { pool, engine, borrow } = counting;
  engine.isDown = true;
  await Promise.all([..."ab"].map((tenant) => assert.rejects(borrow(tenant), /refused/)));
  engine.isDown = false;
  const loan = await borrow("a");
  const cancellation = new Cancellation();
  const waiting = pool.borrow("b", "rw", cancellation);
  cancellation.cancel(new Error("gave up"));
  await assert.rejects(waiting, /gave up/);
  pool.giveBack(loan);
  assert.deepEqual(pool.usage, { open: 1, lent: 0 });
});

Deno.test("closing a tenant spares the others, and a closed pool keeps nothing", async () => {
  const { pool, engine, borrow } = countingPool(8);
  const [late, ...idle] = await Promise.all([..."caab"].map((tenant) => borrow(tenant)));
  for (const loan of idle) pool.giveBack(loan);
  await pool.closeTenant("a");
  assert.deepEqual([...engine.open].map(({ owner }) => owner), ["c rw", "b rw"]);
  await pool.close();
  await pool.giveBack(late);
  assert.equal(engine.open.size, 0);
});

Deno.test("whatever borrowers do, each has its own connection, within the size", async () => {
  const job = fc.record({
    tenant: fc.constantFrom(..."abcd"),
    access: fc.constantFrom("rw", "ro"),
    turns: fc.nat(3),
    leaves: fc.constantFrom("nothing", "nothing", "inTransaction", "hasState", "isBroken"),
  });
  const holds = async (size, jobs) => {
    const { pool, engine, borrow } = countingPool(size);
    const lent = new Set();
    await Promise.all(jobs.map(async ({ tenant, access, turns, leaves }) => {
      const loan = await borrow(tenant, access);
      const { connection } = loan;
      assert.equal(connection.owner, `${tenant} ${access}`);
      assert.ok(engine.open.has(connection) && !lent.has(connection));
      assert.ok(!connection.inTransaction && !connection.hasState && !connection.isBroken);
      lent.add(connection);
      for (let turn = 0; turn < turns; turn++) await nextTurn();
      lent.delete(connection);
      connection[leaves] = true;
      await pool.giveBack(loan);
    }));
    assert.deepEqual(pool.usage, { open: engine.open.size, lent: 0 });
    await pool.close();
    assert.ok(engine.mostOpen <= size && engine.open.size === 0);
  };
  const jobs = fc.array(job, { maxLength: 30, size: "max" });
  await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 5 }), jobs, holds), { seed: 43 });
});
