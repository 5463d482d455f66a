import assert from "node:assert/strict";
import { Hono } from "hono";
import { ADMIN_KEY, GUARDED, tokenFor } from "../access/support.ts";
import { serverModule } from "../support/engines.ts";
import { uniqueId } from "../support/harness.ts";
import { createShop, eventually, inStudio, SHOP_ROWS, SQLITE } from "./support.ts";

inStudio("a tenant is created, and deleted by typing its name", async (t, studio) => {
  const id = uniqueId();
  t.defer(() => t.admin.deleteTenant(id));
  await studio.page.goto(`${t.origin}/database`);
  await studio.page.getByRole("img", { name: "healthy", exact: true }).waitFor();
  await studio.press("New tenant");
  await studio.field("Tenant id").fill("Not valid");
  await studio.press("Create");
  await studio.sees("is not a valid tenant id");
  await studio.field("Tenant id").fill(id);
  await studio.press("Create");
  await studio.sees(`healthy · ${t.type} · 0 tables`);
  await studio.press("Delete");
  await studio.field(`Type ${id} to confirm`).fill(id.slice(1));
  await studio.keyboard.press("Enter");
  assert.ok(await studio.button("Delete tenant").isDisabled());
  await studio.field(`Type ${id} to confirm`).fill(id);
  await studio.press("Delete tenant");
  await eventually(() => studio.place, `#/${t.type}`);
  assert.ok(!(await t.admin.listTenants()).tenants.includes(id));
});

inStudio("one of 10,000 tenants is found by typing", SQLITE, async (t, studio) => {
  for (let at = 0; at < 10_000; at++) {
    Deno.writeTextFileSync(`${t.adapterOptions.baseDir}/shop-${at}.db`, "");
  }
  await studio.open("#/sqlite");
  await studio.sees("10,001 tenants");
  assert.ok(await studio.page.getByRole("listitem").count() <= 100);
  await studio.field("Search tenants").fill("shop-987");
  await studio.sees("11 found");
  await studio.keyboard.press("Enter");
  await eventually(() => studio.place, "#/sqlite/shop-987");
});

inStudio("an empty server offers a sample tenant", async (t, studio) => {
  const engine = t.type === "sqlite" ? null : await (await serverModule(t.type)).start();
  t.defer(() => engine?.stop());
  const { origin } = await t.serve({
    adapters: [engine?.options ?? { type: t.type, baseDir: await t.tempDir() }],
  });
  await studio.page.goto(`${origin}/database/studio/`);
  await studio.press("Create a sample tenant");
  await studio.cell(1, 2).getByText("Tank engine").waitFor();
  await studio.link("sales_by_category").click();
  await studio.sees("5 rows");
});

inStudio(
  "the Connect panel's URL, token and snippet work",
  { ...SQLITE, ...GUARDED },
  async (t, studio) => {
    await createShop(t);
    await studio.open();
    await studio.signIn("wrong");
    await studio.sees("wrong, expired or revoked");
    await studio.signIn(ADMIN_KEY);
    await studio.field("Access").selectOption("ro");
    assert.ok(!(await studio.page.content()).includes(ADMIN_KEY));
    await studio.press("New token");
    const [url, authToken] = [
      await studio.field("the URL").textContent(),
      await studio.field("the token").textContent(),
    ];
    const client = t.client("http", { url, authToken });
    assert.equal((await client.execute("SELECT * FROM items")).rows.length, 3);
    await assert.rejects(client.execute("DELETE FROM items"), { code: "SQLITE_READONLY" });

    await studio.press("Copy the snippet");
    const snippet = await studio.page.evaluate(() => navigator.clipboard.readText());
    const program = `${
      snippet.replace("@libsql/client", import.meta.resolve("@libsql/client/web"))
    } export { rows };`;
    const { rows } = await import(`data:text/javascript,${encodeURIComponent(program)}`);
    assert.equal(rows[0].one, 1);
  },
);

inStudio(
  "a tenant's token shows that tenant alone, and a read-only one no editing",
  GUARDED,
  async (t, studio) => {
    await createShop(t);
    await studio.open(`#/${t.type}/${await t.createTenant()}`);
    await studio.signIn(await tokenFor(t, "ro"));
    await studio.link("items").click();
    await studio.seesRows(SHOP_ROWS);
    assert.equal(studio.place, `#/${t.type}/${t.tenant}/tables/items`);
    await studio.sees("your token cannot write");
    await studio.link("Structure").click();
    await studio.sees("makers (id)");
    const writing = /Add|New|Import|Delete|Drop|Rename/;
    assert.equal(await studio.page.getByRole("button", { name: writing }).count(), 0);

    await studio.press("Sign out");
    await studio.signIn(await tokenFor(t, "rw"));
    await studio.button("Add column").waitFor();
    await studio.open(`#/${t.type}`);
    await studio.sees("Database URL");
    assert.equal(await studio.page.getByRole("button", { name: /New token|Delete/ }).count(), 0);
    await t.admin.revokeTokens(t.tenant);
    await studio.link("items").click();
    await studio.sees("no longer accepted");
  },
);

inStudio("it works below a host's prefix, with the host's own sign-in", {
  ...SQLITE,
  options: {
    base: "/data/v1",
    authorize: (request, { tenant }) =>
      tenant && request.headers.get("cookie") === `of=${tenant}` ? "rw" : null,
  },
}, async (t, studio) => {
  await createShop(t);
  const app = new Hono().route("/teams/:team", t.plugin.routes);
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, app.fetch);
  const url = `http://127.0.0.1:${server.addr.port}`;
  t.defer(() => studio.page.close().then(() => server.shutdown()));
  await studio.page.context().addCookies([{ name: "of", value: t.tenant, url }]);
  await studio.page.goto(`${url}/teams/blue/data/v1#/sqlite/${t.tenant}`);
  await studio.sees(`${url}/teams/blue/data/v1/api/db/sqlite/${t.tenant}/`);
  await studio.link("items").click();
  await studio.seesRows(SHOP_ROWS);
});
