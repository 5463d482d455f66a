import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createShop, eventually, inStudio, SHOP_ROWS, SQLITE, storedItems } from "./support.ts";

const UNCHANGED = [[1, "bolt", 30], [2, "nut", 5], [3, "washer", 12]];

inStudio("changes are staged, shown as SQL, and committed together", async (t, studio) => {
  await createShop(t);
  await studio.open("tables/items");
  await studio.typeInCell(1, 2, "it's <b>");
  await studio.typeInCell(1, 3, "9223372036854775807");
  await studio.cell(2, 1).click();
  await studio.press("Delete row");
  await studio.press("Add row");
  await studio.keyboard.type("rivet\n");
  await studio.press("Review and commit");
  await eventually(() => studio.dialog.locator("pre").allTextContents(), [
    'DELETE FROM "items" WHERE "id" = 2;',
    `UPDATE "items" SET "name" = 'it''s <b>', "stock" = 9223372036854775807 WHERE "id" = 1;`,
    `INSERT INTO "items" ("name") VALUES ('rivet');`,
  ]);
  assert.deepEqual(await storedItems(t), UNCHANGED);
  await studio.press("Commit");
  await studio.seesRows([["1", "it's <b>", "9223372036854775807", "1"], SHOP_ROWS[2], [
    "4",
    "rivet",
    "7",
    "NULL",
  ]]);
  assert.deepEqual(await storedItems(t), [[1, "it's <b>", 2n ** 63n - 1n], UNCHANGED[2], [
    4,
    "rivet",
    7,
  ]]);
});

inStudio("a row that someone else has changed is a conflict", async (t, studio) => {
  await createShop(t);
  await studio.open("tables/items");
  await studio.typeInCell(1, 3, "31");
  await studio.typeInCell(2, 3, "6");
  await t.db.execute("UPDATE items SET name = 'their nut' WHERE id = 2");
  await studio.press("Review and commit");
  await studio.press("Commit");
  await studio.sees(/Change 2: the row with id "2" has been changed/);
  assert.deepEqual(await storedItems(t), UNCHANGED.with(1, [2, "their nut", 5]));
  await studio.page.locator(".grid-row.conflict", { hasText: "their nut" }).waitFor();
  await studio.press("Drop change 2");
  await studio.press("Commit");
  await eventually(() => storedItems(t), [[1, "bolt", 31], [2, "their nut", 5], UNCHANGED[2]]);
});

inStudio("each kind of value is shown as what it is, and can be edited", async (t, studio) => {
  const json = t.type === "mysql" || t.type === "postgres" ? t.sql.json : "JSON TEXT";
  await t.db.execute(
    `CREATE TABLE things (id ${t.sql.id}, note TEXT, data ${t.sql.blob}, doc ${json}, done BOOLEAN, weight ${t.sql.float})`,
  );
  await t.db.execute("INSERT INTO things VALUES (1, NULL, NULL, NULL, NULL, NULL)");
  await t.db.execute("INSERT INTO things VALUES (2, '', ?, '[9007199254740993]', ?, 2)", [
    Uint8Array.of(0, 255),
    true,
  ]);
  await t.db.execute("INSERT INTO things (id, note) VALUES (3, 'NULL'), (4, ?)", ["two\r\nlines"]);
  await studio.open("tables/things");
  const rest = ["NULL", "NULL", "NULL", "NULL"];
  await studio.seesRows([
    ["1", "NULL", ...rest],
    ["2", "empty", "2 B00ff", "[9007199254740993]", "true", "2.0"],
    ["3", "NULL", ...rest],
    ["4", "two↵lines", ...rest],
  ]);
  const isMarker = (row) => studio.cell(row, 2).locator(".marker").count();
  assert.deepEqual([await isMarker(1), await isMarker(2), await isMarker(3)], [1, 1, 0]);

  await studio.cell(1, 3).dblclick();
  await studio.dialog.locator("[type=file]").setInputFiles({
    name: "a.bin",
    mimeType: "",
    buffer: Buffer.of(1, 128),
  });
  await studio.dialog.waitFor({ state: "detached" });
  await studio.cell(1, 4).dblclick();
  await studio.field("Value").fill("[1");
  await studio.press("Stage");
  await studio.sees("This needs JSON");
  await studio.field("Value").fill("[12345678901234567890]");
  await studio.press("Stage");
  await studio.typeInCell(1, 5, "false");
  await studio.typeInCell(1, 6, "0.1");
  await studio.cell(2, 2).click();
  await studio.keyboard.press("Delete");
  await studio.typeInCell(3, 2, "");
  await studio.cell(4, 2).dblclick();
  await studio.field("Value").fill("two\nmore\nlines");
  await studio.press("Stage");
  await studio.commit();
  const rows = await t.db.execute("SELECT * FROM things ORDER BY id");
  assert.deepEqual(Object.values(rows[0]), [
    1,
    null,
    Uint8Array.of(1, 128),
    "[12345678901234567890]",
    0,
    0.1,
  ]);
  assert.deepEqual(rows.map(({ note }) => note), [null, null, "", "two\r\nmore\r\nlines"]);
});

inStudio("a change that the engine refuses saves none, and stays staged", async (t, studio) => {
  await createShop(t);
  await studio.open("tables/items");
  await studio.typeInCell(1, 3, "1");
  await studio.typeInCell(2, 2, "washer");
  await studio.press("Review and commit");
  await studio.press("Commit");
  await studio.sees(/Change 2: .*(unique|duplicate)/i);
  assert.deepEqual(await storedItems(t), UNCHANGED);
  await studio.press("Cancel");
  await studio.sees("2 staged changes");
  await studio.press("Discard");
  await studio.seesRows(SHOP_ROWS);
});

inStudio(
  "the grid is edited by keyboard, and changes outlast a visit elsewhere",
  SQLITE,
  async (t, studio) => {
    await createShop(t);
    await studio.open("tables/items");
    await studio.seesRows(SHOP_ROWS);
    await studio.button("Refresh").focus();
    for (const key of ["Tab", "ArrowDown", "ArrowRight"]) await studio.keyboard.press(key);
    await studio.keyboard.type("cap");
    await studio.keyboard.press("Tab");
    await studio.keyboard.type("many\n");
    assert.match(
      await studio.field("Value of stock").evaluate((input) => input.validationMessage),
      /whole number/,
    );
    for (
      const key of ["Escape", "ArrowLeft", "Control+c", "ArrowDown", "Control+Delete"]
    ) await studio.keyboard.press(key);
    assert.equal(await studio.page.evaluate(() => navigator.clipboard.readText()), "cap");
    await studio.link("makers").click();
    await studio.seesRows([["1", "North"], ["2", "South"]]);
    await studio.page.goBack();
    await studio.commit();
    assert.deepEqual(await storedItems(t), [UNCHANGED[0], [2, "cap", 5]]);
  },
);

inStudio("a view, and a table without a key, say why they are read-only", async (t, studio) => {
  await t.db.execute("CREATE TABLE log (line TEXT)");
  await t.db.execute("INSERT INTO log VALUES ('a')");
  await t.db.execute("CREATE VIEW seen AS SELECT * FROM log");
  for (const [name, why] of [["log", "without a primary key"], ["seen", "a view shows"]]) {
    await studio.open(`tables/${name}`);
    await studio.sees(`Read-only: ${why}`);
    await studio.cell(1, 1).dblclick();
    assert.equal(await studio.field("Value").isEditable(), false);
    await studio.press("Close");
    assert.equal(await studio.button("Add row").count(), 0);
  }
});
