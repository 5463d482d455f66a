import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseClient } from "../../mod.ts";
import { GUARDED, tokenFor } from "../access/support.ts";
import { failsWith } from "../hrana/support.ts";
import { dataOf, restOf } from "../rest/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";
import { LACKS_SQLITE3, loadWithShell } from "./shells.ts";
import { dumpOf, importInto, makeFamily } from "./support.ts";

const TRIGGERS = {
  postgres:
    "SELECT relname FROM pg_class WHERE relname ~ '^_sys_feed' AND pg_table_is_visible(oid)",
  mysql: "SELECT 1 FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE()",
};

function installed(t) {
  return t.db.execute(
    TRIGGERS[t.type] ?? "SELECT name FROM sqlite_schema WHERE name GLOB '_sys_feed*'",
  );
}

async function listenTo(t, options = {}, client = t.admin) {
  const stop = new AbortController();
  t.defer(() => stop.abort());
  const feed = await client.listen("items", { tenant: t.tenant, signal: stop.signal, ...options });
  /** Adds up events until `last` has been seen. */
  async function sumUntil(last) {
    const sum = {};
    while (!sum[last]) {
      for (const [action, count] of Object.entries((await feed.next()).value)) {
        sum[action] = (sum[action] ?? 0) + count;
      }
    }
    return sum;
  }
  return { feed, sumUntil, stop: () => stop.abort() };
}

const createItems = (t) => t.db.execute(`CREATE TABLE items (id ${t.sql.id}, n INTEGER)`);

onEachEngine("a feed counts what is committed, through any door", async (t) => {
  await createItems(t);
  const client = t.client();
  await client.execute("INSERT INTO items (n) VALUES (0)");
  const all = await listenTo(t);
  const deletes = await listenTo(t, { action: "delete" });

  await client.executeMultiple("BEGIN; INSERT INTO items (n) VALUES (9); ROLLBACK");
  await client.executeMultiple(`BEGIN; INSERT INTO items (n) VALUES (1), (1); SAVEPOINT s;
    INSERT INTO items (n) VALUES (9); DELETE FROM items; ROLLBACK TO s; COMMIT`);
  await assert.rejects(client.execute("INSERT INTO items (id) VALUES (500), (1)"));
  const open = await client.transaction("write");
  await open.execute("UPDATE items SET n = 9");
  await sleep(300);
  await open.rollback();
  await dataOf(restOf(t).from("items").update({ n: 2 }).eq("n", 1));
  await importInto(t, "items", "n\n3\n3\n3\n");
  const other = await (await t.serve(t.options)).plugin.service.getAdapter(t.type, t.tenant);
  await other.execute("INSERT INTO items (n) VALUES (4)");
  const { lastInsertRowid, rowsAffected } = await client.execute(
    "INSERT INTO items (n) VALUES (5)",
  );
  assert.deepEqual([Number(lastInsertRowid), rowsAffected], [
    (await t.db.executeOne("SELECT max(id) AS id FROM items")).id,
    1,
  ]);

  assert.deepEqual((await t.admin.listTables(t.type, t.tenant)).tables, [{
    name: "items",
    type: "table",
  }]);
  assert.doesNotMatch(await dumpOf(t), /_sys_/);
  await client.execute("DELETE FROM items");
  assert.deepEqual(await all.sumUntil("delete"), { insert: 7, update: 2, delete: 8 });
  assert.deepEqual(await deletes.sumUntil("delete"), { delete: 8 });

  assert.notDeepEqual(await installed(t), []);
  all.stop();
  deletes.stop();
  await waitUntil("the triggers to go", async () => (await installed(t)).length === 0);
});

onEachEngine("a feed sees a direct connection", {
  only: ["sqlite", "postgres", "mysql"],
  lacks: LACKS_SQLITE3,
}, async (t) => {
  await createItems(t);
  const { sumUntil } = await listenTo(t);
  await loadWithShell(t, "INSERT INTO items (n) VALUES (1), (2);", t.tenant);
  assert.deepEqual(await sumUntil("insert"), { insert: 2 });
});

onEachEngine("a feed sees a direct connection", { only: ["libsql"] }, async (t) => {
  await createItems(t);
  const { sumUntil } = await listenTo(t);
  await t.db.getRawClient().execute("INSERT INTO items (n) VALUES (1), (2)");
  assert.deepEqual(await sumUntil("insert"), { insert: 2 });
});

onEachEngine("a child of a shared schema has feeds too", async (t) => {
  const { children: [tenant], open } = await makeFamily(t, 1);
  const { sumUntil } = await listenTo(t, { tenant });
  await open(tenant).execute("INSERT INTO items VALUES (1, 1)");
  assert.deepEqual(await sumUntil("insert"), { insert: 1 });
});

onEachEngine("a feed ends with an error when it cannot go on", GUARDED, async (t) => {
  await createItems(t);
  await t.db.execute("CREATE VIEW shown AS SELECT 1 AS one");
  const { tenant } = t;
  await failsWith(t.admin.listen("absent", { tenant }), "TABLE_NOT_FOUND");
  await failsWith(t.admin.listen("shown", { tenant }), "REQUEST_INVALID", /view/);
  await failsWith(t.admin.listen("items", { tenant, action: "drop" }), "REQUEST_INVALID", /action/);

  const reader = await listenTo(t, {}, new DatabaseClient(t.origin, await tokenFor(t, "ro")));
  const admin = await listenTo(t);
  await t.admin.revokeTokens(tenant);
  await assert.rejects(reader.feed.next(), /revoked/);
  await t.db.execute("ALTER TABLE items RENAME TO old_items");
  await assert.rejects(admin.feed.next(), /renamed.*lost/);
  await createItems(t);
  const last = await listenTo(t);
  await t.admin.deleteTenant(tenant);
  await assert.rejects(last.feed.next(), /does not exist/);
});

onEachEngine("a feed sends keep-alives, and drops a reader that falls behind", {
  limits: { streamIdleMs: 200 },
}, async (t) => {
  await createItems(t);
  // In process, since a socket's buffers would take in hours of events.
  const open = () => t.plugin.fetch(new Request(`${t.url}beta/listen?table=items`));
  const [idle, reading] = [await open(), (await open()).body.pipeThrough(new TextDecoderStream())];
  assert.equal(idle.headers.get("content-type"), "text/event-stream");
  await t.db.execute("INSERT INTO items (n) VALUES (1), (2)");
  let text = "";
  for await (const part of reading) if ((text += part).split("keep-alive").length > 5) break;
  assert.match(text, /\nevent: changes\ndata: \{"insert":2\}\n\n/);
  assert.doesNotMatch(text, /error/);
  assert.match(await idle.text(), /event: error\ndata: The reader fell behind.*\n\n$/);
});

onEachEngine("triggers that a dead instance left are removed", async (t) => {
  await createItems(t);
  const { feed } = await listenTo(t);
  const { entries } = t.plugin.backends.get(t.type);
  assert.ok(await entries.change({ owner: t.tenant, prefix: "_sys_feed_" }, "0"));
  await t.serve(t.options);
  await assert.rejects(feed.next());
  await waitUntil("the triggers to go", async () => (await installed(t)).length === 0);
});
