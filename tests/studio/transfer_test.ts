import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createShop, inStudio, SQLITE, storedItems } from "./support.ts";

function choose(studio, name, text) {
  const file = { name, mimeType: "text/csv", buffer: Buffer.from(text, "latin1") };
  return studio.dialog.locator("[type=file]").setInputFiles(file);
}

inStudio("a file is previewed, imported as a table, and exported again", async (t, studio) => {
  await studio.open();
  await studio.press("Import a file as a table");
  await choose(
    studio,
    "prices.csv",
    "Price list\r\n\r\nname;price;code\r\nCafé;1,5;007\r\n=1+1;2,25;012\r\n",
  );
  const rows = [["Café", "1.5", "007"], ["=1+1", "2.25", "012"]];
  await studio.seesRows(rows);
  await studio.sees("semicolons, header on line 3, windows-1252, decimal commas");
  assert.deepEqual((await t.admin.listTables(t.type, t.tenant)).tables, []);
  await studio.press("Import");
  await studio.sees("2 rows imported");
  await studio.press("Close");
  await studio.seesRows(rows);

  await studio.press("Export");
  const [download] = await Promise.all([
    studio.page.waitForEvent("download"),
    studio.press("Download"),
  ]);
  assert.equal(download.suggestedFilename(), "prices.csv");
  assert.equal(
    await Deno.readTextFile(await download.path()),
    "name,price,code\r\nCafé,1.5,007\r\n'=1+1,2.25,012\r\n",
  );
});

inStudio(
  "a wrong file names its line, and a long one shows its progress",
  SQLITE,
  async (t, studio) => {
    await createShop(t);
    await studio.open("tables/items");
    await studio.press("Import");
    await choose(studio, "a.csv", "Name,Stock\npin,1\ntack,lots\n");
    await studio.sees('Line 3, column "stock": "lots" is not a number');
    assert.ok(await studio.button("Import", studio.dialog).isDisabled());

    await choose(
      studio,
      "b.csv",
      `name\n${Array.from({ length: 5000 }, (_, at) => `pin ${at}\n`).join("")}`,
    );
    await studio.sees("pin 0");
    // The import waits for this transaction, and so can be seen under way.
    const blocker = await t.client().transaction("write");
    await blocker.execute("SELECT 1");
    await studio.press("Import");
    await studio.sees(/Checked [\d,]+ rows/);
    await blocker.rollback();
    await studio.sees("5,000 rows imported");
    assert.equal((await storedItems(t)).length, 5003);
  },
);
