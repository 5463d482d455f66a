import assert from "node:assert/strict";
import { NOT_ON_MYSQLD } from "../support/engines.ts";
import { column, inProject } from "./project.ts";

const DIALECTS = { "kysely-libsql": "0.7.1", "@libsql/kysely-libsql": "0.4.1" };

for (const [name, version] of Object.entries(DIALECTS)) {
  const settings = { folder: "kysely", dependencies: { kysely: "0.29.10", [name]: version } };
  const env = { DIALECT_PACKAGE: name };

  inProject(
    `Kysely runs queries and transactions with ${name}`,
    { ...settings, ...NOT_ON_MYSQLD },
    async (t, { run }) => {
      const client = t.client();
      await client.executeMultiple(`
      CREATE TABLE stations (id ${t.sql.id}, name ${t.sql.key} UNIQUE);
      CREATE TABLE trains (id ${t.sql.id}, station_id BIGINT, weight ${t.sql.float})`);
      await run(["queries.ts"], env);
      const added = await column(client, "SELECT name FROM stations WHERE id > 2 ORDER BY id");
      assert.deepEqual(added, ["Kept", "Controlled"]);
    },
  );

  const onSqlite = { ...settings, only: ["sqlite", "libsql"] };
  inProject(`Kysely migrates and introspects with ${name}`, onSqlite, async (t, { run }) => {
    await run(["migrations.ts"], env);
    assert.deepEqual(await column(t.client(), "SELECT name FROM kysely_migration"), ["1_stations"]);
  });
}
