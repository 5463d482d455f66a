import assert from "node:assert/strict";
import { SQL_BY_ENGINE } from "../support/engines.ts";
import { onSqlite, valueOf } from "./sqlite_only.ts";

const SHORT = { limits: { statementMs: 1000 } };
const INTERRUPTED = { code: "SQLITE_INTERRUPT", message: /limits\.statementMs/ };
const { endless } = SQL_BY_ENGINE.sqlite;

onSqlite("an endless read stops at statementMs, and its connection works on", SHORT, async (t) => {
  // The second run has its statement ready, and so begins on the event loop.
  for (let run = 0; run < 2; run++) await assert.rejects(t.db.execute(endless), INTERRUPTED);
  assert.equal(await valueOf(t.db, "SELECT 1"), 1);
});

onSqlite("an endless write stops, stores nothing, and frees the lock", SHORT, async (t) => {
  await t.db.execute("CREATE TABLE notes (n)");
  const writing = t.db.transaction(async (tx) => {
    await tx.execute("INSERT INTO notes VALUES (1)");
    await assert.rejects(tx.execute(`INSERT INTO notes ${endless}`), INTERRUPTED);
  });
  await assert.rejects(writing, { code: "TRANSACTION_CLOSED" });
  await t.db.execute("INSERT INTO notes VALUES (2)");
  assert.deepEqual(await t.db.execute("SELECT n FROM notes"), [{ n: 2 }]);
});

onSqlite(
  "a tenant is answered while another runs more statements than there are threads",
  async (t) => {
    const other = await t.db.getTenant(await t.createTenant());
    let ended = 0;
    const running = Array.from({ length: 40 }, () => t.db.execute(endless).finally(() => ended++));
    const outcomes = Promise.allSettled(running);
    await other.execute("CREATE TABLE notes AS SELECT 7 AS n");
    assert.deepEqual([await valueOf(other, "SELECT n FROM notes"), ended], [7, 0]);
    await t.admin.deleteTenant(t.tenant);
    for (const { reason } of await outcomes) assert.equal(reason.code, "TENANT_NOT_FOUND");
  },
);

// Each is one call of a function that takes its arguments' lengths multiplied.
const LONG_CALLS = {
  instr: ["SELECT instr(?, ?)", "a".repeat(600_000), `${"a".repeat(300_000)}b`],
  like: ["SELECT ? LIKE ?", "a".repeat(31_000), `%${"a".repeat(15_000)}b`],
};

for (const [name, [sql, ...args]] of Object.entries(LONG_CALLS)) {
  onSqlite(`one long call of ${name}() leaves the event loop free`, async (t) => {
    assert.equal(await valueOf(t.db, sql, ["a", "b"]), 0);
    let turns = 0;
    const ticker = setInterval(() => turns++, 1);
    t.defer(() => clearInterval(ticker));
    assert.equal(await valueOf(t.db, sql, args), 0);
    assert.ok(turns >= 5, `The event loop turned ${turns} times`);
  });
}

onSqlite("a statement made of long calls is stopped between two of them", SHORT, async (t) => {
  const sql = `SELECT sum(instr(? || i, ?)) FROM (${t.sql.series(1e9)})`;
  const args = ["a".repeat(100_000), `${"a".repeat(50_000)}b`];
  await assert.rejects(t.db.execute(sql, args), INTERRUPTED);
});

onSqlite("a value too large to hold is an error", async (t) => {
  await assert.rejects(t.db.execute("SELECT randomblob(900000000)"), { code: "SQLITE_TOOBIG" });
});
