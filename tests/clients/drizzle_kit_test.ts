import assert from "node:assert/strict";
import { ActionClient } from "../../mod.ts";
import { ADMIN_KEY, tokenFor } from "../access/support.ts";
import { makeFamily } from "../fleet/support.ts";
import { failsWith } from "../hrana/support.ts";
import { waitUntil } from "../support/servers/process.ts";
import { column, inProject } from "./project.ts";

const dependencies = {
  "@libsql/client": "0.18.0",
  "drizzle-kit": "0.31.11",
  "drizzle-orm": "0.45.4",
};

/** `(t, kit, path)`. A failed `push` exits with 0, so the tests read what it prints. */
function withKit(title, test) {
  const settings = { folder: "drizzle", dependencies, only: ["sqlite", "libsql"] };
  inProject(
    `drizzle-kit ${title}`,
    settings,
    (t, { run, path }) => test(t, (command, env) => run(["npm:drizzle-kit", command], env), path),
  );
}

function addRows(client) {
  return client.executeMultiple(`
    INSERT INTO stations VALUES (1, 'North'), (2, 'South');
    INSERT INTO trains VALUES (10, 1), (20, 2)`);
}

/** Dropping the old `stations` must not have cascaded, and the key must work on the new one. */
async function assertChanged(client, refusedName) {
  const insert = client.execute("INSERT INTO stations (name) VALUES (?)", [refusedName]);
  await failsWith(insert, "SQLITE_CONSTRAINT");
  assert.deepEqual(await column(client, "SELECT name FROM stations"), ["North", "South"]);
  assert.deepEqual(await column(client, "SELECT id FROM trains ORDER BY id"), [10, 20]);
  await client.execute("DELETE FROM stations WHERE id = 1");
  assert.deepEqual(await column(client, "SELECT id FROM trains"), [20]);
}

withKit("pushes, rebuilds a table with its rows, and pulls", async (t, kit, path) => {
  const client = t.client();
  assert.match(await kit("push"), /Changes applied/);
  await addRows(client);
  assert.match(await kit("push"), /No changes detected/);
  assert.match(await kit("push", { CHANGE: "check" }), /Changes applied/);
  await assertChanged(client, "");

  await kit("pull", { DATABASE_TOKEN: await tokenFor(t, "ro") });
  const pulled = await Deno.readTextFile(`${path}/out/schema.ts`);
  assert.match(pulled, /references\(\(\) => stations\.id, \{ onDelete: "cascade"/);
  assert.match(pulled, /index\("by_station"\)/);
});

withKit("changes a column by a push on libSQL alone", async (t, kit) => {
  const client = t.client();
  await kit("push");
  await addRows(client);
  const printed = await kit("push", { CHANGE: "not-null" });
  if (t.type === "libsql") return await assertChanged(client, null);
  assert.match(printed, /ALTER COLUMN … TO is libSQL's own/);
  const indexes = await column(client, "SELECT name FROM pragma_index_list('trains')");
  assert.deepEqual(indexes, ["by_station"], "The push drops it first, which must be undone");
});

withKit("changes a column by a migration in SQLite's dialect", async (t, kit) => {
  const client = t.client();
  await kit("generate", { DIALECT: "sqlite" });
  await kit("migrate");
  await addRows(client);
  await kit("generate", { DIALECT: "sqlite", CHANGE: "not-null" });
  await kit("migrate");
  await kit("migrate");
  await assertChanged(client, null);
  assert.deepEqual(await column(client, "SELECT count(*) FROM __drizzle_migrations"), [2]);
});

withKit("needs tablesFilter to leave Switchyard's tables alone", async (t, kit) => {
  await kit("push");
  const insert = { table: "stations", values: { name: "North" } };
  await new ActionClient(t.url, ADMIN_KEY)
    .call("insert", insert, { idempotencyKey: crypto.randomUUID() });
  assert.match(await kit("push"), /No changes detected/);
  assert.match(await kit("push", { UNFILTERED: "1" }), /about to delete _sys_idempotency/);
});

withKit("migrates the children of a shared schema through their parent", async (t, kit) => {
  const { parent, children: [child], open } = await makeFamily(t, 1);
  const onParent = {
    DATABASE_URL: t.urlOf(parent),
    DATABASE_TOKEN: await tokenFor(t, "rw", { tenant: parent }),
  };
  const client = open(child);
  async function migrate(env, word) {
    await kit("generate", env);
    await kit("migrate", onParent);
    const sql = `SELECT 1 FROM sqlite_schema WHERE sql LIKE '%${word}%'`;
    await waitUntil(word, async () => (await column(client, sql)).length > 0, 10_000);
  }
  await migrate({}, "by_station");
  await addRows(client);
  await migrate({ CHANGE: "check" }, "named");
  await assertChanged(client, "");
});
