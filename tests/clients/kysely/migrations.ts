import assert from "node:assert/strict";
import { Migrator } from "kysely/migration";
import { db } from "./connect.ts";

const migrations = {
  "1_stations": {
    up: ({ schema }) =>
      schema.createTable("stations")
        .addColumn("id", "integer", (id) => id.primaryKey().autoIncrement())
        .addColumn("name", "text", (name) => name.notNull()).execute(),
  },
  "2_platforms": {
    up: ({ schema }) => schema.alterTable("stations").addColumn("platforms", "integer").execute(),
    down: ({ schema }) => schema.alterTable("stations").dropColumn("platforms").execute(),
  },
};
const migrator = new Migrator({ db, provider: { getMigrations: () => migrations } });

async function namesRun(migrating) {
  const { error, results } = await migrating;
  assert.ifError(error);
  return results.map(({ migrationName }) => migrationName);
}

assert.deepEqual(await namesRun(migrator.migrateToLatest()), ["1_stations", "2_platforms"]);
assert.deepEqual(await namesRun(migrator.migrateToLatest()), []);
const [table, ...others] = await db.introspection.getTables();
assert.deepEqual([table.name, others], ["stations", []]);
assert.deepEqual(
  table.columns.map(({ name, isAutoIncrementing }) => [name, isAutoIncrementing]),
  [["id", true], ["name", false], ["platforms", false]],
);
assert.deepEqual(await namesRun(migrator.migrateDown()), ["2_platforms"]);
await db.destroy();
