import assert from "node:assert/strict";
import { createShop, eventually, inStudio } from "./support.ts";

inStudio(
  "a table, a column and an index are made and changed, each with its SQL shown",
  async (t, studio) => {
    await createShop(t);
    const schema = () => t.admin.getTableSchema("my notes", t.type, t.tenant);
    async function run(verb, sql) {
      await studio.dialog.getByText(sql).waitFor();
      await studio.press(verb);
      await studio.dialog.waitFor({ state: "detached" });
    }
    await studio.open();
    await studio.press("New table");
    await studio.field("Table name").fill("my notes");
    await studio.field("Name of column 2").fill('say "hi"');
    await studio.field("Default of column 2").fill("'hi'");
    await studio.field("Not null of column 2").check();
    await studio.press("Add column");
    await studio.field("Name of column 3").fill("item_id");
    await studio.field("Table that column 3 refers to").selectOption("items");
    await run("Create table", 'FOREIGN KEY ("item_id") REFERENCES "items" ("id")');
    await studio.press("Add row");
    await studio.commit();
    await studio.seesRows([["1", "hi", "NULL"]]);

    await studio.link("Structure").click();
    await studio.sees("items (id)");
    await studio.press("Add column");
    await studio.field("Name").fill("extra");
    await run("Add column", 'ALTER TABLE "my notes" ADD COLUMN "extra"');
    await studio.press("Rename extra");
    await studio.field("New name").fill("tag");
    await run("Rename column", 'RENAME COLUMN "extra" TO "tag"');
    await studio.button("Rename tag").waitFor();
    await studio.press("New index");
    for (const label of ["tag", "id", "Unique"]) await studio.field(label).check();
    await run("Create index", 'CREATE UNIQUE INDEX "my notes_tag_id_idx"');
    await studio.sees("tag, id");
    await studio.press('Drop say "hi"');
    await run("Drop column", 'DROP COLUMN "say ""hi"""');
    const { columns, indexes } = await schema();
    assert.deepEqual(columns.map(({ name }) => name), ["id", "item_id", "tag"]);
    assert.deepEqual(indexes.find(({ unique }) => unique).columns, ["tag", "id"]);
  },
);

inStudio("the diagram shows tables and their relations, and leads to them", async (t, studio) => {
  await createShop(t);
  await studio.open("diagram");
  await studio.page.getByRole("img", { name: "items (maker_id) refers to makers" }).waitFor({
    state: "attached",
  });
  const box = (name) => studio.page.getByRole("region", { name });
  const [items, makers] = [await box("items").boundingBox(), await box("makers").boundingBox()];
  assert.ok(items.x + items.width < makers.x);
  await box("makers").getByRole("link").click();
  await eventually(() => studio.place, `#/${t.type}/${t.tenant}/tables/makers`);
});
