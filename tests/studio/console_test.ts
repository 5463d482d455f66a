import assert from "node:assert/strict";
import { createShop, eventually, inStudio, SQLITE } from "./support.ts";

async function run(studio, sql, button = "Run") {
  // Typing over a selection would make Chromium try a style of its own, which the policy reports.
  for (const key of ["Control+a", "Backspace"]) await studio.field("SQL").press(key);
  await studio.keyboard.insertText(sql);
  await studio.press(button);
}

inStudio("each statement has its result, up to the first that fails", async (t, studio) => {
  await createShop(t);
  await studio.open("sql");
  await run(
    studio,
    "UPDATE items SET stock = 0; SELECT ';' AS a, 9223372036854775807 AS a; CREATE TABLE more (n INT); SELECT * FROM nope; DELETE FROM items",
  );
  await studio.seesRows([[";", "9223372036854775807"]]);
  await studio.sees(/1 row · [\d.]+ m?s/);
  await studio.sees(/Statement 4 failed.*nope/);
  await studio.press("1. UPDATE items SET stock = 0");
  await studio.sees("3 rows changed");
  await studio.link("more").waitFor();
  await run(studio, "BEGIN; DELETE FROM items");
  await studio.sees("left open, so it was rolled back");
  assert.equal((await t.db.execute("SELECT * FROM items")).length, 3);
});

inStudio("a plan is shown without running, and a statement can be cancelled", async (t, studio) => {
  await createShop(t);
  await studio.open("sql");
  await run(studio, "DELETE FROM items WHERE stock > 1", "Plan");
  await studio.page.getByRole("region", { name: "Results" }).getByText(/items/).first().waitFor();
  assert.equal((await t.db.execute("SELECT * FROM items")).length, 3);

  const { pool } = t.plugin.backends.get(t.type).engine;
  await eventually(() => pool.usage.lent, 0);
  await run(studio, t.sql.endless);
  await eventually(() => pool.usage.lent, 1);
  await studio.press("Cancel");
  await studio.sees("Cancelled");
  await eventually(() => pool.usage.lent, 0);
});

inStudio(
  "it completes from the schema, runs the selection, and keeps a history",
  async (t, studio) => {
    await createShop(t);
    await studio.open("sql");
    const editor = studio.field("SQL");
    for (
      const [typed, completion] of [["SELECT name FROM mak", "makers"], [
        ";\nSELECT name FROM items WHERE maker_",
        "maker_id",
      ]]
    ) {
      await eventually(() => t.plugin.backends.get(t.type).engine.pool.usage.lent, 0);
      await editor.pressSequentially(typed, { delay: 20 });
      await studio.page.getByRole("option", { name: completion }).first().click();
    }
    await editor.pressSequentially(" = 2");
    await studio.keyboard.press("Shift+Home");
    await studio.button("Run selection").waitFor();
    await studio.keyboard.press("Control+Enter");
    await studio.seesRows([["nut"]]);
    await studio.page.reload();
    await editor.getByText("makers").waitFor();
    await studio.press("History");
    await studio.dialog.getByRole("button", { name: "maker_id = 2" }).click();
    await eventually(() => editor.textContent(), "SELECT name FROM items WHERE maker_id = 2");
  },
);

inStudio("a result is charted as bars or a line", SQLITE, async (t, studio) => {
  await createShop(t);
  await studio.open("sql");
  await run(studio, "SELECT name, stock FROM items ORDER BY id");
  await studio.press("Bars");
  const bars = studio.page.getByRole("img", { name: "Bars: stock by name" }).locator("rect");
  const heights = async () => {
    const drawn = await bars.evaluateAll((all) => all.map((bar) => bar.height.baseVal.value));
    return drawn.map((height) => Math.round(30 * height / drawn[0]));
  };
  await eventually(heights, [30, 5, 12]);
  await studio.press("Line");
  await eventually(() => studio.page.locator(".plot circle").count(), 3);
  await run(studio, t.sql.series(6000));
  await studio.sees("6,000 rows · the first 5,000 are shown");
});
