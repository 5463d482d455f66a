import assert from "node:assert/strict";
import { column, inProject } from "./project.ts";

const VERSION = "7.10.0";
const settings = {
  folder: "prisma",
  dependencies: { prisma: VERSION, "@prisma/client": VERSION, "@prisma/adapter-libsql": VERSION },
  only: ["sqlite", "libsql"],
};

inProject("Prisma runs queries and transactions", settings, async (t, { run, path }) => {
  // Unless told of one, the command downloads a schema engine, which `generate` does not use.
  const engine = `${path}/no-engine`;
  await Deno.writeTextFile(engine, "");
  await run(["--deny-net", "npm:prisma", "generate"], {
    PRISMA_SCHEMA_ENGINE_BINARY: engine,
    CHECKPOINT_DISABLE: "1",
  });

  const client = t.client();
  await client.executeMultiple(`
    CREATE TABLE Station (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE);
    CREATE TABLE Train (id INTEGER PRIMARY KEY AUTOINCREMENT,
      stationId INTEGER NOT NULL REFERENCES Station (id) ON DELETE CASCADE, builtAt DATETIME,
      serial BIGINT, badge BLOB, isRunning BOOLEAN NOT NULL DEFAULT true, details JSONB)`);
  await run(["queries.ts"]);
  const names = await column(client, "SELECT name FROM Station ORDER BY id");
  assert.deepEqual(names, ["West", "Number 3"]);
});
