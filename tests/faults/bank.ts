// The data that faults are tried on: accounts, and a ledger with a row for each transfer.

import assert from "node:assert/strict";

export const ACCOUNTS = 8;
export const OPENING_BALANCE = 1000;

export function openBank(client) {
  const accounts = Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING_BALANCE})`);
  return client.executeMultiple(`
    CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0));
    CREATE TABLE ledger (id INTEGER PRIMARY KEY, payer INTEGER, payee INTEGER, amount INTEGER);
    INSERT INTO accounts VALUES ${accounts.join()}`);
}

/** An overdraft fails after the ledger row is written, so there is something to roll back. */
export function statementsOf({ id, payer, payee, amount }) {
  // Accounts are locked in one order, or PostgreSQL would spend its time finding deadlocks.
  const changes = [[-amount, payer], [amount, payee]].sort((a, b) => a[1] - b[1]);
  return [
    { sql: "INSERT INTO ledger VALUES (?, ?, ?, ?)", args: [id, payer, payee, amount] },
    ...changes.map((args) => ({
      sql: "UPDATE accounts SET balance = balance + ? WHERE id = ?",
      args,
    })),
  ];
}

/**
 * Compares the database with what the clients were told, and lists each difference. A transfer's
 * `outcome` is "acknowledged", "refused", or "unknown" if its commit went unanswered.
 */
export async function audit(client, transfers) {
  // One statement sees one moment, even if an unanswered commit lands meanwhile.
  const { rows } = await client.execute(
    "SELECT id, payer, payee, amount FROM ledger UNION ALL SELECT id, NULL, NULL, balance FROM accounts",
  );
  const [ledger, accounts] = [true, false].map((isLedger) =>
    new Map(rows.filter((row) => (row.payer !== null) === isLedger).map((row) => [row.id, row]))
  );
  const problems = [];
  const balances = Array(ACCOUNTS).fill(OPENING_BALANCE);
  for (const row of ledger.values()) {
    balances[row.payer] -= row.amount;
    balances[row.payee] += row.amount;
    const sent = transfers.get(row.id);
    if (!sent) problems.push(`transfer ${row.id} is stored, but was never sent`);
    else if (sent.outcome === "refused") {
      problems.push(`transfer ${row.id} is stored, but was refused: ${sent.error?.message}`);
    } else if (["payer", "payee", "amount"].some((field) => row[field] !== sent[field])) {
      problems.push(`transfer ${row.id} is stored with other values than were sent`);
    }
  }
  for (const { id, outcome } of transfers.values()) {
    if (outcome === "acknowledged" && !ledger.has(id)) {
      problems.push(`transfer ${id} was acknowledged, but is lost`);
    }
  }
  balances.forEach((expected, id) => {
    const held = accounts.get(id)?.amount;
    if (held !== expected) problems.push(`account ${id} holds ${held}, not ${expected}`);
  });
  return problems;
}

export async function assertBooksBalance(client, transfers) {
  assert.deepEqual(await audit(client, transfers), []);
}
