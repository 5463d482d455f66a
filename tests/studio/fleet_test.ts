import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { makeFamily, spareId } from "../fleet/support.ts";
import { createShop, eventually, inStudio, SHOP_ROWS, SQLITE } from "./support.ts";

inStudio("a tenant is dumped, restored and copied", SQLITE, async (t, studio) => {
  await createShop(t);
  await studio.open();
  await studio.press("Dump");
  const [download] = await Promise.all([
    studio.page.waitForEvent("download"),
    studio.press("Download"),
  ]);
  assert.equal(download.suggestedFilename(), `${t.tenant}.sql`);
  const [restored, copy] = [spareId(t), spareId(t)];

  await studio.open(`#/${t.type}`);
  await studio.press("Restore");
  await studio.field("Tenant id").fill(restored);
  const buffer = Buffer.from(await Deno.readFile(await download.path()));
  const choose = (buffer) =>
    studio.dialog.locator("[type=file]").setInputFiles({
      name: "a.sql",
      mimeType: "text/plain",
      buffer,
    });
  await choose(buffer.subarray(0, -20));
  await studio.press("Create");
  await studio.sees("The dump is cut off");
  await choose(buffer);
  await studio.press("Create");
  await studio.page.getByRole("heading", { name: restored }).waitFor();

  await studio.press("Copy");
  await studio.field("Tenant id").fill(copy);
  await studio.press("Create");
  await studio.page.getByRole("heading", { name: copy }).waitFor();
  await studio.link("items").click();
  await studio.seesRows(SHOP_ROWS);
  assert.equal(await studio.link("Migrations").count(), 0);
});

inStudio(
  "a migration shows its progress by tenant, and can be retried",
  SQLITE,
  async (t, studio) => {
    const { parent, children: [bad], open } = await makeFamily(t, 1);
    await open(bad).execute("INSERT INTO items VALUES (1, 5), (2, 5)");
    const late = spareId(t);
    await studio.open(`#/${t.type}`);
    await studio.press("New tenant");
    await studio.field("Tenant id").fill(late);
    await studio.field("Start with").selectOption("child");
    await studio.field("Parent").fill(parent);
    await studio.press("Create");
    await studio.sees(`schema of ${parent}`);

    await studio.open(`#/${t.type}/${parent}`);
    await studio.sees("shares its schema");
    await studio.link("Migrations").click();
    await studio.press("New migration");
    await studio.field("SQL").fill(
      "CREATE UNIQUE INDEX one ON items (code); CREATE TABLE added (id INTEGER)",
    );
    await studio.press("Run");
    const states = () => studio.page.locator("tbody td:nth-child(2)").allTextContents();
    await eventually(states, ["Dry run failed", "Dry run passed"]);
    await studio.sees("UNIQUE constraint failed");
    await open(bad).execute("DELETE FROM items");
    await studio.press("Retry");
    await studio.sees("Applied to 2 of 2 tenants");
    await studio.link("added").waitFor();
  },
);

inStudio("an open table follows its feed", async (t, studio) => {
  await createShop(t);
  await studio.open("tables/items");
  await studio.field("Live").check();
  for (const rows of [SHOP_ROWS.slice(1), SHOP_ROWS.slice(2)]) {
    await t.db.execute("DELETE FROM items WHERE id < ?", [Number(rows[0][0])]);
    await studio.seesRows(rows);
  }
  await studio.field("Live").uncheck();
  await eventually(() => t.plugin.backends.get(t.type).feeds.listenerCount, 0);
});
