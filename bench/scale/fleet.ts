import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import { openUpload } from "../../plugin/cli/files.ts";
import type { Bench } from "../bench.ts";
import { timeMs } from "../load.ts";
import { memoryMb } from "../server_process.ts";

const CHILDREN = 1000;
const ROWS_A_STEP = 20_000;
const STEPS = 50;

export async function gigabyteDump(bench: Bench): Promise<void> {
  const chosen = Deno.env.get("SWITCHYARD_TEST_ENGINES") ?? "sqlite,libsql,postgres,mysql";
  for (const type of chosen.split(",")) {
    await using own = bench.part();
    await dumpAndRestore(own, type);
  }
}

async function dumpAndRestore(bench: Bench, type: string): Promise<void> {
  const adapter = type === "sqlite" ? { type } as const : (await bench.startEngine(type)).options;
  const { origin, process: { pid } } = await bench.startSwitchyard({ adapters: [adapter] });
  const client = new DatabaseClient(origin);
  const ask = async (tenant: string, sql: string) =>
    (await client.query(sql, undefined, tenant)).rows;
  await client.createTenant("large");
  await ask("large", "CREATE TABLE digits (n INTEGER)");
  await ask(
    "large",
    `INSERT INTO digits VALUES ${Array.from({ length: ROWS_A_STEP }, (_, n) => `(${n})`)}`,
  );
  await ask("large", "CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT)");
  for (let step = 0; step < STEPS; step++) {
    await ask(
      "large",
      `INSERT INTO notes SELECT n + ${step * ROWS_A_STEP}, n || '${
        "it''s a note. ".repeat(77)
      }' FROM digits`,
    );
  }

  const signal = AbortSignal.timeout(1_800_000);
  const path = `${await bench.tempDir()}/dump.sql`;
  const dumpMs = await timeMs(async () =>
    await Deno.writeFile(path, await client.dump({ tenant: "large", signal }))
  );
  const peakOfDump = memoryMb(pid, "peak");
  const restoreMs = await timeMs(async () =>
    await client.restore("copy", await openUpload(path, () => {}), { signal })
  );
  const sums = "SELECT count(*) AS n, sum(id) AS ids, sum(length(body)) AS length FROM notes";
  assert.deepEqual(await ask("copy", sums), await ask("large", sums));
  const { report } = bench;
  report.heading(`A dump of a million rows, ${type}`);
  report.figure("size", (await Deno.stat(path)).size / 1e6, " MB", { atLeast: 1000 });
  report.figure("dump", dumpMs / 1000, " s");
  report.figure("restore", restoreMs / 1000, " s");
  report.figure("peak memory of the dump", peakOfDump, " MB", { atMost: 300 });
  report.figure("and with the restore", memoryMb(pid, "peak"), " MB", { atMost: 300 });
}

export async function manyMigrations(bench: Bench): Promise<void> {
  const client = new DatabaseClient((await bench.startSwitchyard()).origin);
  await client.createTenant("parent", "sqlite", { sharedSchema: true });
  await client.runScript(
    "CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO items (name) VALUES ('a'), ('b')",
    { tenant: "parent" },
  );
  const children = Array.from({ length: CHILDREN }, (_, at) => `child-${at}`);
  const createMs = await timeMs(async () => {
    for (const id of children) await client.createTenant(id, "sqlite", { schema: "parent" });
  });
  const migrateMs = await timeMs(async () => {
    const sql =
      "ALTER TABLE items ADD COLUMN size INTEGER; CREATE INDEX by_size ON items (size); UPDATE items SET size = id";
    assert.equal((await client.runScript(sql, { tenant: "parent" })).failure, null);
  });
  for (const id of children) {
    assert.deepEqual((await client.query("SELECT sum(size) AS n FROM items", "sqlite", id)).rows, [{
      n: 3,
    }]);
  }
  bench.report.heading(`One migration over ${CHILDREN} SQLite tenants`);
  bench.report.figure("creating a child", createMs / CHILDREN, " ms");
  bench.report.figure("the migration, with its dry run", migrateMs / 1000, " s", { atMost: 20 });
}
