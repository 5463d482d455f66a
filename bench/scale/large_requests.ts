import assert from "node:assert/strict";
import type { Bench } from "../bench.ts";
import { connect } from "../items.ts";
import { percentile, timeMs } from "../load.ts";
import { memoryMb } from "../server_process.ts";

const NEWLINE = 10;

/** Reads a cursor of so many rows, and checks their count and the last of them. */
async function readCursor(url: string, rows: number): Promise<void> {
  const sql = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${rows})
    SELECT i, 'row number ' || i FROM n`;
  const response = await fetch(`${url}v3/cursor`, {
    method: "POST",
    body: JSON.stringify({ batch: { steps: [{ stmt: { sql } }] } }),
    signal: AbortSignal.timeout(300_000),
  });
  let lines = 0;
  let ending = "";
  for await (const bytes of response.body!) {
    for (let at = -1; (at = bytes.indexOf(NEWLINE, at + 1)) >= 0;) lines++;
    ending = (ending + new TextDecoder().decode(bytes.subarray(-512))).slice(-512);
  }
  // The baton, the step's beginning and its end have a line each.
  assert.equal(lines, rows + 3);
  assert.match(ending, new RegExp(`row number ${rows}".*\n.*step_end`));
}

export async function longCursor(bench: Bench): Promise<void> {
  const { urlOf, process: { pid } } = await bench.startSwitchyard();
  await readCursor(urlOf("default"), 1_000_000);
  const peakAfterOneMillion = memoryMb(pid, "peak");
  const elapsedMs = await timeMs(() => readCursor(urlOf("default"), 5_000_000));
  const { report } = bench;
  report.heading("A cursor over 5 million rows");
  report.figure("rows a second", 5_000_000 / elapsedMs * 1000, "");
  report.figure("peak memory", memoryMb(pid, "peak"), " MB");
  const growth = memoryMb(pid, "peak") / peakAfterOneMillion;
  report.figure("that over the peak for 1 million", growth, "x", { atMost: 1.5 });
}

export async function batchGrowth(bench: Bench): Promise<void> {
  const client = connect((await bench.startSwitchyard()).urlOf("default"));
  await client.execute("CREATE TABLE events (id INTEGER PRIMARY KEY, note TEXT)");
  async function timeBatch(size: number): Promise<number> {
    const statements = Array.from({ length: size }, (_, at) => ({
      sql: "INSERT INTO events (note) VALUES (?)",
      args: [`note ${at}`],
    }));
    const times: number[] = [];
    for (let round = 0; round < bench.settings.rounds; round++) {
      times.push(await timeMs(() => client.batch(statements, "write")));
      assert.equal((await client.execute("DELETE FROM events")).rowsAffected, size);
    }
    return percentile(times, 50);
  }
  await timeBatch(5000);
  const [small, large] = [await timeBatch(5000), await timeBatch(50_000)];
  bench.report.heading("A batch of inserts through @libsql/client");
  bench.report.figure("5,000 statements", small, " ms");
  bench.report.figure("50,000 over that", large / small, "x", { atMost: 13 });
}
