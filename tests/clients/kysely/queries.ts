// The same on every engine. The test has made the tables.

import assert from "node:assert/strict";
import { db } from "./connect.ts";

const addStation = (on, name) => on.insertInto("stations").values({ name });

assert.equal((await addStation(db, "North").executeTakeFirst()).insertId, 1n);
assert.equal((await addStation(db, "Söder 🚉").returning("id").executeTakeFirst()).id, 2);
await assert.rejects(addStation(db, "North").execute(), { code: "SQLITE_CONSTRAINT" });
await db.insertInto("trains")
  .values([10.5, 20, 30].map((weight) => ({ station_id: 1, weight }))).execute();

const update = db.updateTable("trains").set((eb) => ({ weight: eb("weight", "+", 0.25) }));
assert.equal((await update.executeTakeFirst()).numUpdatedRows, 3n);
const removal = db.deleteFrom("trains").where("weight", ">", 25);
assert.equal((await removal.executeTakeFirst()).numDeletedRows, 1n);
assert.deepEqual(
  await db.selectFrom("stations as s").leftJoin("trains as t", "t.station_id", "s.id")
    .select(({ fn }) => ["s.name", fn.count("t.id").as("n"), fn.max("t.weight").as("most")])
    .groupBy(["s.id", "s.name"]).orderBy("s.id").limit(5).execute(),
  [{ name: "North", n: 2, most: 20.25 }, { name: "Söder 🚉", n: 0, most: null }],
);

await db.transaction().execute((trx) => addStation(trx, "Kept").execute());
const failing = db.transaction().execute(async (trx) => {
  await addStation(trx, "Undone").execute();
  await addStation(trx, "North").execute();
});
await assert.rejects(failing, { code: "SQLITE_CONSTRAINT" });

const controlled = await db.startTransaction().execute();
await addStation(controlled, "Controlled").execute();
await assert.rejects(controlled.savepoint("a").execute(), /not supported by this driver/);
await controlled.commit().execute();
await assert.rejects(db.selectFrom("trains").selectAll().stream().next(), /streaming/);
await db.destroy();
