import assert from "node:assert/strict";
import { ENGINE_VIEWS } from "../faults/engine_view.ts";
import { connect, failsWith, poolUsage, valueOf, waitUntil } from "../hrana/support.ts";
import { SET_MYSQL_PASSWORD } from "../support/engines.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";

const SHORT = { limits: { statementMs: 1000 } };

onEachEngine("a tenant is answered while another's endless query runs to its limit", {
  limits: { statementMs: 3000 },
}, async (t) => {
  const other = t.client("http", { url: t.urlOf(await t.createTenant()) });
  await other.execute("SELECT 1");
  const endless = failsWith(t.client().execute(t.sql.endless), "SQLITE_INTERRUPT", /statementMs/);
  await waitUntil(() => poolUsage(t).lent > 0);
  const answered = valueOf(other.execute("SELECT 1"));
  assert.equal(await Promise.race([answered, endless]), 1);
  await endless;
});

onEachEngine("one tenant cannot take every connection", {
  adapter: { maxConnections: 4 },
  limits: { statementMs: 100_000 },
}, async (t) => {
  const other = t.client("http", { url: t.urlOf(await t.createTenant()) });
  const greedy = t.client("ws");
  const endless = Promise.allSettled(
    Array.from({ length: 8 }, () => greedy.execute(t.sql.endless)),
  );
  await waitUntil(() => poolUsage(t).lent >= 3);
  assert.equal(await valueOf(other.execute("SELECT 1")), 1);
  greedy.close();
  await endless;
  await waitUntil(() => poolUsage(t).lent === 0);
});

const SQLITE_WAYS = { settings: ["PRAGMA busy_timeout = 0", "PRAGMA threads = 8"] };

/** Settings that would lift an engine's own limit, and a statement that outlives a cancellation. */
const WAYS_TO_GO_ON = {
  sqlite: SQLITE_WAYS,
  libsql: SQLITE_WAYS,
  postgres: {
    settings: ["SET statement_timeout = 0", "ALTER ROLE CURRENT_USER SET statement_timeout = 0"],
    stubborn: `DO $$ BEGIN LOOP BEGIN PERFORM pg_sleep(600);
      EXCEPTION WHEN query_canceled THEN NULL; END; END LOOP; END $$`,
  },
  mysql: {
    settings: [
      "SET max_statement_time = 0",
      SET_MYSQL_PASSWORD,
      `CREATE PROCEDURE go_on() BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION BEGIN END;
        LOOP DO SLEEP(600), 'MARK'; END LOOP; END`,
    ],
    stubborn: "CALL go_on()",
  },
};

onEachEngine("a tenant cannot lift its own time limit", SHORT, async (t) => {
  const { settings, stubborn = t.sql.endless } = WAYS_TO_GO_ON[t.type];
  const stream = (await connect(t, "ws")).openStream();
  const mark = uniqueId();
  // MySQL shows the statement inside a procedure, not its call.
  await Promise.allSettled(settings.map((sql) => stream.run(sql.replace("MARK", mark))));
  const marked = stubborn.replace(" ", ` /* ${mark} */ `);
  await failsWith(stream.run(marked), "SQLITE_INTERRUPT", /statementMs/);
  const { statements } = ENGINE_VIEWS[t.type];
  if (!statements) return;
  const isRunning = async () => JSON.stringify(await statements(t.adapterOptions)).includes(mark);
  await waitUntil(async () => !await isRunning());
});
