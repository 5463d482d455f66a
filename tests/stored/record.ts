// Records a fixture for a new format: deno run -A tests/stored/record.ts format-2
// The fixtures of earlier formats stand for users' data, and are never recorded again.

import { fileURLToPath } from "node:url";
import { ActionClient } from "../../mod.ts";
import { GUARDED } from "../access/support.ts";
import { ALL_ENGINES, serverModule } from "../support/engines.ts";
import { Fixture } from "../support/harness.ts";
import { SNAPSHOTS } from "./snapshots.ts";

/** Leaves one of each kind of record, and gives the credentials that rest on them. */
async function use(t) {
  const { admin, options } = t;
  await admin.createTenant("acme");
  await admin.runScript(
    "CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT); INSERT INTO notes VALUES (1, 'Grüße')",
    { tenant: "acme" },
  );
  const tokenFor = async (access) => (await admin.createToken("acme", { access })).token;
  const revoked = await tokenFor("rw");
  await admin.revokeTokens("acme");

  const actions = new ActionClient(t.urlOf("acme"), options.auth.adminKey);
  const newApp = async (appName) => (await actions.call("issueApp", { appName })).data;
  const [app, banned] = [await newApp("shop"), await newApp("old")];
  await actions.call("setAppStatus", { appId: banned.appId, status: 0 });
  const shop = new ActionClient(t.urlOf("acme"), app.token);
  await shop.call("createTable", { table: "orders", columns: { item: "TEXT" } });
  await shop.call("insert", { table: "orders", values: { item: "tea" } }, {
    idempotencyKey: crypto.randomUUID(),
  });

  const parent = { tenant: "template" };
  await admin.createTenant("template", undefined, { sharedSchema: true });
  await admin.runScript(
    "CREATE TABLE plans (name TEXT); INSERT INTO plans VALUES ('free')",
    parent,
  );
  await admin.createTenant("first", undefined, { schema: "template" });
  await admin.runScript("DROP TABLE absent", parent);
  await admin.runScript("ALTER TABLE plans ADD COLUMN seats INTEGER DEFAULT 5", parent);
  const [rw, ro] = [await tokenFor("rw"), await tokenFor("ro")];
  return { rw, ro, revoked, app: app.token, banned: banned.token };
}

const root = fileURLToPath(new URL(`./fixtures/${Deno.args[0]}/`, import.meta.url));
await Deno.mkdir(root, { recursive: true });
for (const type of ALL_ENGINES) {
  const folder = `${root}${type}/`;
  await Deno.mkdir(folder);
  const engine = type === "sqlite" ? null : await (await serverModule(type)).start();
  try {
    await using t = await Fixture.start(type, { ...GUARDED, adapter: engine?.options });
    await t.admin.deleteTenant(t.tenant);
    const credentials = await use(t);
    await t.plugin.close();
    await SNAPSHOTS[type].save(t.adapterOptions, folder);
    await Deno.writeTextFile(`${folder}tokens.json`, `${JSON.stringify(credentials, null, 2)}\n`);
  } finally {
    await engine?.stop();
  }
}
