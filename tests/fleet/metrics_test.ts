import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";

const SAMPLE = /^switchyard_(\w+\{(?:\w+="[\w.+]+",?)*\}) ([\d.e-]+)$/;

async function readMetrics(t) {
  const text = await t.admin.getMetrics();
  assert.ok(!text.includes(t.tenant));
  const lines = text.trimEnd().split("\n").filter((line) =>
    !/^# (HELP|TYPE) switchyard_\w+ ./.test(line)
  );
  return Object.fromEntries(
    lines.map((line) => SAMPLE.exec(line).slice(1)).map(([name, value]) => [name, Number(value)]),
  );
}

onEachEngine("metrics count requests, errors, transactions and waits", async (t) => {
  const adapter = `adapter="${t.type}"`;
  await t.client().execute("CREATE TABLE items (id INTEGER)");
  await assert.rejects(t.client().execute("SELECT * FROM absent"));
  await t.request("GET", `${t.url}rest/v1/absent`);
  await t.request("GET", `${t.api}/db/${t.tenant}/${t.tenant}/rest/v1/items`);
  const tx = await t.client("ws").transaction("write");
  await tx.execute("INSERT INTO items VALUES (1)");
  const waiting = t.db.batch([{ sql: "INSERT INTO items VALUES (2)" }]);
  const during = await waitUntil("a writer to wait", async () => {
    const metrics = await readMetrics(t);
    return metrics[`waits{${adapter},for="lock"}`] === 1 && metrics;
  });
  await tx.commit();
  await waiting;

  const hrana = `door="hrana",${adapter}`;
  assert.ok(during[`requests_total{${hrana}}`] >= 4);
  assert.equal(
    during[`request_duration_seconds_bucket{${hrana},le="+Inf"}`],
    during[`requests_total{${hrana}}`],
  );
  assert.ok(during[`request_duration_seconds_sum{${hrana}}`] > 0);
  assert.equal(during[`request_errors_total{door="rest",${adapter},fault="client"}`], 1);
  assert.equal(during[`request_errors_total{door="rest",adapter="none",fault="server"}`], 1);
  for (const name of ["statement_errors_total", "open_streams", "open_transactions"]) {
    assert.equal(during[`${name}{${adapter}}`], 1, name);
  }
  assert.ok(during[`connections{${adapter},state="busy"}`] >= 1);
  const after = await readMetrics(t);
  assert.deepEqual(
    [after[`open_transactions{${adapter}}`], after[`waits{${adapter},for="lock"}`]],
    [0, 0],
  );
});

onEachEngine("a slow statement is logged, without its values", {
  limits: { slowStatementMs: 100, statementMs: 300 },
}, async (t) => {
  const { warn } = console;
  const lines = [];
  console.warn = (line) => lines.push(JSON.parse(line));
  t.defer(() => console.warn = warn);
  await assert.rejects(
    t.db.execute(`SELECT 'secret', 4242, ? /* secret */\nFROM (${t.sql.endless}) AS endless`, [
      "secret",
    ]),
  );
  const line = lines.find(({ tenant }) => tenant === t.tenant);
  assert.match(line.sql, /^SELECT \?, \?, \? FROM \(/);
  assert.deepEqual([line.event, line.adapter, line.ms >= 100], ["slow statement", t.type, true]);
});
