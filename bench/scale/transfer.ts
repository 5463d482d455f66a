import assert from "node:assert/strict";
import { DatabaseClient } from "../../mod.ts";
import type { Bench } from "../bench.ts";
import { item } from "../items.ts";
import { timeMs } from "../load.ts";
import { memoryMb } from "../server_process.ts";

const ROWS = 1_000_000;

/** As an export writes it. */
function csvOf(rows: number): string {
  return `id,name,price,stock\r\n${
    Array.from({ length: rows }, (_, at) => `${item(at + 1)}\r\n`).join("")
  }`;
}

export async function millionRows(bench: Bench): Promise<void> {
  const [smaller, file] = [csvOf(ROWS / 5), csvOf(ROWS)];
  for (const type of ["sqlite", "libsql", "postgres", "mysql"]) {
    const adapter = type === "sqlite" ? { type } as const : (await bench.startEngine(type)).options;
    const { origin, process: { pid } } = await bench.startSwitchyard({ adapters: [adapter] });
    const client = new DatabaseClient(origin);
    const options = { create: true, signal: AbortSignal.timeout(600_000) };
    await client.importTable("smaller", smaller, options);
    const peakForSmaller = memoryMb(pid, "peak");
    const importMs = await timeMs(async () =>
      assert.deepEqual(await client.importTable("items", file, options), { inserted: ROWS })
    );
    const peak = memoryMb(pid, "peak");
    const exportMs = await timeMs(async () => {
      const body = await client.exportTable("items", "csv", { signal: options.signal });
      assert.ok(await new Response(body).text() === file, "The export differs from the file");
    });
    const { report } = bench;
    report.heading(`A CSV file of a million rows, ${type}`);
    report.figure("import", importMs / 1000, " s");
    report.figure("export", exportMs / 1000, " s");
    report.figure("peak memory of the import", peak, " MB");
    report.figure("that over the peak for 200,000 rows", peak / peakForSmaller, "x", {
      atMost: 1.5,
    });
  }
}
