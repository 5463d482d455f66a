import assert from "node:assert/strict";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import {
  assertWaiting,
  connect,
  connectionsReturned,
  createItems,
  failsWith,
  insertItem,
  onEachStreamTransport,
  PATIENT,
  poolUsage,
  runAll,
  storedIds,
  urlOnAnotherInstance,
  valueOf,
  waitUntil,
} from "./support.ts";

/** Long enough for two statements of one request to follow each other on a loaded machine. */
const SHORT_MS = 500;

const patientBut = (limits) => ({ limits: { ...PATIENT.limits, ...limits } });

async function beginAndInsert(t, client) {
  await createItems(t);
  const stream = client.openStream();
  await runAll(stream, "BEGIN", "SAVEPOINT early", insertItem(1));
  return stream;
}

/** Nothing runs until a ROLLBACK, and nothing from before it is stored. */
async function assertLost(t, stream, code, cause) {
  const attempts = [insertItem(2), "SELECT 1", "ROLLBACK TO early", "BEGIN", "COMMIT", "END"];
  for (const sql of attempts) await failsWith(stream.run(sql), code, cause);
  await failsWith(runAll(stream, insertItem(3), "COMMIT"), code, cause);
  assert.equal(await stream.getAutocommit(), false);
  await connectionsReturned(t);

  await stream.run("ROLLBACK");
  assert.equal(await stream.getAutocommit(), true);
  await stream.run(insertItem(4));
  assert.deepEqual(await storedIds(t), [4]);
}

onEachStreamTransport(
  "an idle transaction is rolled back, and fails until ROLLBACK",
  patientBut({ transactionIdleMs: SHORT_MS }),
  async (t, client) => {
    const stream = await beginAndInsert(t, client);
    await connectionsReturned(t);
    await assertLost(t, stream, "TRANSACTION_TIMEOUT", /transactionIdleMs/);
  },
);

onEachTransport(
  "the stock client cannot commit a transaction that timed out",
  patientBut({ transactionIdleMs: SHORT_MS }),
  async (t, client) => {
    await createItems(t);
    const transaction = await client.transaction("write");
    await transaction.execute(insertItem(1));
    // This needs the lock, so it also shows that the time-out frees it.
    await client.batch([insertItem(3)], "write");
    await failsWith(transaction.execute(insertItem(2)), "TRANSACTION_TIMEOUT");
    await failsWith(transaction.commit(), "TRANSACTION_TIMEOUT");
    assert.deepEqual(await storedIds(t), [3]);
  },
);

onEachStreamTransport(
  "a transaction that is never idle still ends at transactionMs",
  patientBut({ transactionMs: SHORT_MS }),
  async (t, client) => {
    const stream = await beginAndInsert(t, client);
    await waitUntil(() => stream.run("SELECT 1").then(() => false, () => true));
    await assertLost(t, stream, "TRANSACTION_TIMEOUT", /transactionMs/);
  },
);

onEachEngine(
  "transactionMs stops the statement that is running",
  patientBut({ transactionMs: SHORT_MS }),
  async (t) => {
    const stream = await beginAndInsert(t, await connect(t, "ws"));
    await failsWith(stream.run(t.sql.endless), "TRANSACTION_TIMEOUT", /transactionMs/);
    await assertLost(t, stream, "TRANSACTION_TIMEOUT", /transactionMs/);
  },
);

// The other engines have no such clause.
onEachStreamTransport("OR ROLLBACK loses the transaction", {
  ...PATIENT,
  only: ["sqlite", "libsql"],
}, async (t, client) => {
  const stream = await beginAndInsert(t, client);
  await failsWith(stream.run("INSERT OR ROLLBACK INTO items (id) VALUES (1)"), "SQLITE_CONSTRAINT");
  await assertLost(t, stream, "TRANSACTION_CLOSED", /UNIQUE/);
});

onEachEngine(
  "an interrupted write is undone, alone or with its whole transaction",
  patientBut({ statementMs: 3 * SHORT_MS }),
  async (t) => {
    const stream = await beginAndInsert(t, await connect(t, "http"));
    const endlessWrite = `INSERT INTO items (id) SELECT 9 FROM (${t.sql.endless}) AS endless`;
    await failsWith(stream.run(endlessWrite), "SQLITE_INTERRUPT", /statementMs/);
    if (t.type === "sqlite" || t.type === "libsql") {
      return await assertLost(t, stream, "TRANSACTION_CLOSED", /statementMs/);
    }
    await runAll(stream, insertItem(2), "COMMIT");
    assert.deepEqual(await storedIds(t), [1, 2]);
  },
);

// Only these engines have connections that SQL can end.
const POOL_OF_ONE = { ...PATIENT, only: ["postgres", "mysql"], adapter: { maxConnections: 1 } };

/** Returns a function that ends the stream's connection, from outside the server's pool. */
async function connectionEnder(t, stream) {
  const isPostgres = t.type === "postgres";
  const id = await valueOf(
    stream.query(`SELECT ${isPostgres ? "pg_backend_pid" : "connection_id"}()`),
  );
  const outsider = t.client("http", { url: await urlOnAnotherInstance(t) });
  return () =>
    outsider.execute(isPostgres ? `SELECT pg_terminate_backend(${id}, 20000)` : `KILL ${id}`);
}

onEachStreamTransport(
  "a transaction is lost with its connection",
  POOL_OF_ONE,
  async (t, client) => {
    const stream = await beginAndInsert(t, client);
    await (await connectionEnder(t, stream))();
    // The server may learn of it before this statement, or by it.
    await failsWith(stream.run(insertItem(2)), ["TRANSACTION_CLOSED", "CONNECTION_LOST"]);
    await assertLost(t, stream, "TRANSACTION_CLOSED");
    assert.deepEqual(poolUsage(t), { open: 1, lent: 0 });
  },
);

onEachEngine("one who waits for a connection that dies gets a new one", POOL_OF_ONE, async (t) => {
  const holder = await beginAndInsert(t, await connect(t, "http"));
  const endConnection = await connectionEnder(t, holder);
  const waiter = t.client().execute("SELECT count(*) FROM items");
  await assertWaiting(waiter);
  await endConnection();
  assert.equal(await valueOf(waiter), 0);
  await assertLost(t, holder, "TRANSACTION_CLOSED");
});
