import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import {
  assertRefused,
  CLOSE,
  connect,
  createItems,
  insertItem,
  outcomes,
  PATIENT,
  storedIds,
  urlOnAnotherInstance,
  valueOf,
} from "./support.ts";

async function batonAfter(t, ...requests) {
  return (await t.pipeline(requests)).body.baton;
}

function commitAt(t, url, baton) {
  const requests = [{ type: "execute", stmt: { sql: "COMMIT" } }];
  return t.request("POST", `${url}v3/pipeline`, { baton, requests });
}

onEachEngine("a baton works once, with or without a transaction", PATIENT, async (t) => {
  await createItems(t);
  for (const [id, opening] of [[1, "SELECT 1"], [2, "BEGIN"]]) {
    const baton = await batonAfter(t, opening);
    const replies = await Promise.all([1, 2].map(() => t.pipeline([insertItem(id)], baton)));
    const [winner, loser] = replies.sort((a, b) => a.status - b.status);
    assert.deepEqual(outcomes(winner), ["ok"]);
    assertRefused(loser, 400, "BATON_REUSED");
    assert.notEqual(winner.body.baton, baton);
    await t.pipeline(["COMMIT", CLOSE], winner.body.baton);
    assertRefused(await t.pipeline([insertItem(9)], baton), 400, "BATON_REUSED");
  }
  assert.deepEqual(await storedIds(t), [1, 2]);
});

onEachEngine(
  "a baton that is forged or out of place leaves its stream alone",
  PATIENT,
  async (t) => {
    await createItems(t);
    const baton = await batonAfter(t, "BEGIN", insertItem(1));
    const altered = baton.slice(0, -1) + (baton.endsWith("A") ? "B" : "A");
    for (const forged of ["", "nonsense", altered, `1${baton}`, baton.slice(0, -1)]) {
      assertRefused(await commitAt(t, t.url, forged), 400, "BATON_INVALID");
    }
    const elsewhere = [
      t.urlOf(await t.createTenant()),
      t.urlOf("default"),
      await urlOnAnotherInstance(t),
    ];
    for (const url of elsewhere) assertRefused(await commitAt(t, url, baton), 400, "BATON_INVALID");
    assert.deepEqual(await storedIds(t), []);
    assert.deepEqual(outcomes(await commitAt(t, t.url, baton)), ["ok"]);
    assert.deepEqual(await storedIds(t), [1]);
  },
);

onEachEngine("a baton does not outlive its tenant", PATIENT, async (t) => {
  await createItems(t);
  const batons = [await batonAfter(t, "SELECT 1"), await batonAfter(t, "BEGIN", insertItem(1))];
  await t.plugin.service.deleteTenant(t.tenant, t.type);
  for (const baton of batons) {
    assertRefused(await commitAt(t, t.url, baton), 404, "TENANT_NOT_FOUND");
  }
  await t.createTenant(t.tenant);
  for (const baton of batons) assertRefused(await commitAt(t, t.url, baton), 400, "BATON_INVALID");
  assert.deepEqual(outcomes(await t.pipeline(["SELECT * FROM items"])), ["SQLITE_ERROR"]);
});

onEachEngine("close rolls back, gives no baton, and ends the pipeline's stream", async (t) => {
  await createItems(t);
  const reply = await t.pipeline(["BEGIN", insertItem(1), CLOSE, insertItem(2)]);
  assert.deepEqual(outcomes(reply), ["ok", "ok", "ok", "STREAM_CLOSED"]);
  assert.equal(reply.body.baton, null);
  assert.deepEqual(await storedIds(t), []);
});

onEachEngine("base_url leads a stream to the instance that publicUrl names", PATIENT, async (t) => {
  assert.equal((await t.pipeline([])).body.base_url, null);
  // The instance has two addresses, as it would behind a load balancer.
  const arrivals = [];
  const ownAddress = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    arrivals.push(new URL(request.url).pathname);
    return plugin.fetch(request);
  });
  t.defer(() => ownAddress.shutdown());
  const publicUrl = `http://127.0.0.1:${ownAddress.addr.port}`;
  const { plugin, origin } = await t.serve({ ...t.options, publicUrl });
  const path = new URL(t.url).pathname;

  const { body } = await t.request("POST", `${origin}${path}/v2/pipeline`, { requests: [] });
  assert.equal(body.base_url, publicUrl + path);
  const stream = (await connect(t, "http", { encoding: "protobuf", url: origin + path }))
    .openStream();
  await stream.run("BEGIN");
  assert.equal(await valueOf(stream.query("SELECT 1")), 1);
  await stream.run("COMMIT");
  assert.deepEqual(arrivals, Array(2).fill(`${path}v3-protobuf/pipeline`));
});
