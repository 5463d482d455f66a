// sqld unloads namespaces to make room for others, and refuses a request that comes just then.

import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { serverModule } from "../support/engines.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";

const SQLD = { only: ["libsql"] };

onEachEngine("more tenants than sqld keeps loaded are served, each write once", SQLD, async (t) => {
  const sqld = await (await serverModule(t.type)).start({ active: 4 });
  t.defer(() => sqld.stop());
  const admin = new DatabaseClient((await t.serve({ adapters: [sqld.options] })).origin);
  const ids = Array.from({ length: 12 }, (_, at) => `tenant-${at}`);
  for (const id of ids) {
    await admin.createTenant(id);
    await admin.query("CREATE TABLE notes (n INTEGER)", t.type, id);
  }
  await Promise.all([1, 5, 7, 11].map(async (stride) => {
    for (let turn = 0; turn < 5 * ids.length; turn++) {
      await admin.query("INSERT INTO notes VALUES (1)", t.type, ids[turn * stride % ids.length]);
    }
  }));
  for (const id of ids) {
    const { rows } = await admin.query("SELECT count(*) AS n FROM notes", t.type, id);
    assert.deepEqual(rows, [{ n: 20 }], id);
  }
});

/** The race is too rare to wait for, so a relay gives sqld's words for it to every third call. */
function failingToLoad(t, target) {
  const relay = { refused: 0 };
  let calls = 0;
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { method, headers } = request;
    const body = method === "GET" ? null : await request.bytes();
    if (++calls % 3 === 0) {
      relay.refused++;
      const error = "Internal Error: `Checkpoint failed: wal_checkpoint_v2 error code 5`";
      return Response.json({ error }, { status: 500 });
    }
    const signal = AbortSignal.timeout(10_000);
    return fetch(target + new URL(request.url).pathname, { method, headers, body, signal });
  });
  t.defer(() => server.shutdown());
  return Object.assign(relay, { url: `http://127.0.0.1:${server.addr.port}` });
}

onEachEngine("a namespace that sqld fails to load is asked for again", SQLD, async (t) => {
  const hrana = failingToLoad(t, t.adapterOptions.url);
  const adminApi = failingToLoad(t, t.adapterOptions.adminUrl);
  const adapters = [{ type: t.type, url: hrana.url, adminUrl: adminApi.url }];
  const admin = new DatabaseClient((await t.serve({ adapters })).origin);
  const id = uniqueId();
  await admin.createTenant(id);
  await admin.query("CREATE TABLE notes (n INTEGER)", t.type, id);
  for (const n of [1, 2, 3]) await admin.query(`INSERT INTO notes VALUES (${n})`, t.type, id);
  const { rows } = await admin.query("SELECT n FROM notes ORDER BY n", t.type, id);
  assert.deepEqual(rows, [{ n: 1 }, { n: 2 }, { n: 3 }]);
  await admin.deleteTenant(id);
  assert.ok(hrana.refused > 0 && adminApi.refused > 0);
});
