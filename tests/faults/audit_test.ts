// The fault tests are worth what their checker is, so it is shown each kind of damage.

import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { audit, openBank, statementsOf } from "./bank.ts";

const transfer = (id, outcome) => ({ id, payer: 0, payee: 1, amount: 10, outcome });
const TRANSFERS = new Map(
  ["acknowledged", "refused", "unknown"].map((outcome, id) => [id, transfer(id, outcome)]),
);

const DAMAGE = [
  [[], []],
  [statementsOf(transfer(2)), []],
  [statementsOf(transfer(1)), [/^transfer 1 is stored, but was refused/]],
  [statementsOf(transfer(9)), [/^transfer 9 is stored, but was never sent/]],
  [statementsOf(transfer(2)).slice(0, 2), [/^account 1 holds 1010, not 1020/]],
  [
    ["DELETE FROM ledger", "UPDATE accounts SET balance = 1000"],
    [/^transfer 0 was acknowledged, but is lost/],
  ],
  [
    ["UPDATE ledger SET amount = 0", "UPDATE accounts SET balance = 1000"],
    [/^transfer 0 is stored with other values/],
  ],
  [["DELETE FROM accounts WHERE id = 5"], [/^account 5 holds undefined/]],
];

onEachEngine("the audit finds a lost, a refused, a changed and a half-done transfer", async (t) => {
  const client = t.client();
  await openBank(client);
  await client.batch(statementsOf(TRANSFERS.get(0)), "write");
  for (const [statements, expected] of DAMAGE) {
    const tampering = await client.transaction("write");
    await tampering.batch(statements);
    const problems = await audit(tampering, TRANSFERS);
    await tampering.rollback();
    assert.equal(problems.length, expected.length, problems.join("\n"));
    expected.forEach((pattern, at) => assert.match(problems[at], pattern));
  }
});
