import assert from "node:assert/strict";
import { createShop, eventually, inStudio, SHOP_ROWS, SQLITE } from "./support.ts";

const [BOLT, NUT, WASHER] = SHOP_ROWS;

inStudio(
  "rows are sorted, filtered and searched, and the address holds it all",
  async (t, studio) => {
    await createShop(t);
    await studio.open();
    await studio.link("items").click();
    await studio.press("Sort by stock");
    await studio.seesRows([NUT, WASHER, BOLT]);
    await studio.press("Sort by stock");
    await studio.press("Filter");
    await studio.field("Column").selectOption("stock");
    await studio.field("Condition").selectOption("<");
    await studio.field("Value").fill("20");
    await studio.press("Apply");
    await studio.seesRows([WASHER, NUT]);
    await studio.field("Search rows").fill("ASH");
    await studio.seesRows([WASHER]);
    assert.ok(studio.place.startsWith(`#/${t.type}/${t.tenant}/tables/items?`));
    await studio.page.reload();
    await studio.seesRows([WASHER]);
    await studio.page.goBack();
    await studio.seesRows([WASHER, NUT]);
    await studio.field("Search rows").fill("nothing");
    await studio.press("Show all rows");
    await studio.seesRows(SHOP_ROWS);
  },
);

inStudio("a foreign key leads to its row", async (t, studio) => {
  await createShop(t);
  await studio.open("tables/items");
  await studio.cell(2, 4).getByRole("link").click();
  await studio.seesRows([["2", "South"]]);
  await studio.page.goBack();
  await studio.seesRows(SHOP_ROWS);
  assert.equal(await studio.cell(3, 4).getByRole("link").count(), 0);
});

inStudio(
  "of a million rows and 100 columns, only what is in view is drawn",
  SQLITE,
  async (t, studio) => {
    const computed = Array.from({ length: 99 }, (_, at) => `c${at + 2} AS (id + ${at + 2})`);
    await t.db.execute(`CREATE TABLE wide (id INTEGER PRIMARY KEY, ${computed})`);
    await t.db.execute(`INSERT INTO wide (id) ${t.sql.series(1_000_000)}`);
    await studio.open("tables/wide");
    await studio.sees("1,000,000 rows");
    await studio.cell(1, 1).click();
    await studio.keyboard.press("Control+End");
    await studio.cell(1_000_000, 100).getByText("1000100").waitFor();
    assert.ok(await studio.page.getByRole("gridcell").count() < 500);

    const grid = studio.page.getByRole("grid");
    await grid.evaluate((grid) => grid.scrollTo(0, grid.scrollHeight / 2));
    const firstId = async () =>
      Number(await studio.page.getByRole("gridcell").first().textContent());
    await eventually(async () => Math.abs(await firstId() - 500_000) < 100, true);
    // The wheel moves by its own pixels, although the scroll bar's are coarser.
    const before = await firstId();
    await grid.hover();
    await studio.page.mouse.wheel(0, 90);
    await eventually(firstId, before + 3);
  },
);

inStudio("rows too large for one reply still show", {
  ...SQLITE,
  limits: { responseBytes: 100_000 },
}, async (t, studio) => {
  await t.db.execute(
    `CREATE TABLE files AS SELECT i, zeroblob(40000) AS data FROM (${t.sql.series(7)})`,
  );
  await studio.open("tables/files");
  await studio.cell(7, 2).getByText("40.0 kB").waitFor();
});

inStudio("stored text and names are never markup", SQLITE, async (t, studio) => {
  const markup = "<img src=x onerror=alert(1)>/#?%";
  await t.db.execute(`CREATE TABLE "${markup}" ("${markup}" TEXT PRIMARY KEY)`);
  await t.db.execute(`INSERT INTO "${markup}" VALUES (?)`, [markup]);
  await studio.open();
  await studio.link(markup).click();
  await studio.seesRows([[markup]]);
  await studio.link("Diagram").click();
  await studio.page.getByRole("region", { name: markup }).waitFor();
  assert.equal(await studio.page.locator("img").count(), 0);
});

inStudio("what is empty, missing or out of reach says so", SQLITE, async (t, studio) => {
  await t.db.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY)");
  await studio.open("tables/later");
  await studio.sees('Table "later" does not exist');
  await t.db.execute("ALTER TABLE notes RENAME TO later");
  await studio.press("Try again");
  await studio.sees("No rows yet");
  await studio.open("#/sqlite/nobody");
  await studio.sees('Tenant "nobody" does not exist');
  await studio.open("#/oracle");
  await studio.sees("No such adapter");
  await studio.page.context().setOffline(true);
  await studio.link("Show the tenants").click();
  await studio.sees("The server cannot be reached");
});

inStudio(
  "it has two themes, fits a narrow window, and names every control",
  SQLITE,
  async (t, studio) => {
    await createShop(t);
    const { page } = studio;
    await page.setViewportSize({ width: 380, height: 700 });
    await studio.open();
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await studio.press("Use the dark theme");
    await page.reload();
    await studio.button("Use the light theme").waitFor();
    assert.notEqual(await background(), light);

    const views = [["items", "bolt"], ["SQL console", "Results show here"], [
      "Diagram",
      "1 relation",
    ], ["Connect", "Database URL"]];
    for (const [link, text] of views) {
      await studio.press("Tables and tools");
      await studio.link(link).click();
      await studio.sees(text);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
      const unnamed = /- (button|link|textbox|searchbox|combobox|checkbox)(:| \[|$)/m;
      assert.doesNotMatch(await page.locator("body").ariaSnapshot(), unnamed);
    }
  },
);

inStudio(
  "the first view is under 100 kB, without the editor and the diagram",
  SQLITE,
  async (t, studio) => {
    await createShop(t);
    await studio.open("tables/items");
    await studio.seesRows(SHOP_ROWS);
    const transferred = () =>
      studio.page.evaluate(() =>
        performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)
      );
    const first = await transferred();
    assert.ok(first > 10_000 && first < 100_000, `${first}`);
    await studio.link("SQL console").click();
    await studio.field("SQL").waitFor();
    assert.ok(await transferred() > first + 50_000);
  },
);
