import assert from "node:assert/strict";
import type { Bench } from "../bench.ts";
import { connect } from "../items.ts";
import { percentile, timeMs } from "../load.ts";

const STARTS = 7;

/** From launching the process to the result of a query, with Deno's caches and the data there. */
export async function warmStart(bench: Bench): Promise<void> {
  const args = ["--port", "0", "--data", await bench.tempDir()];
  const times: number[] = [];
  for (let start = 0; start <= STARTS; start++) {
    await using stopping = new AsyncDisposableStack();
    const elapsedMs = await timeMs(async () => {
      const { origin } = stopping.use(await bench.startScript("../main.ts", args));
      assert.equal((await connect(origin).execute("SELECT 1")).rows[0][0], 1);
    });
    if (start > 0) times.push(elapsedMs);
  }
  bench.report.heading("A warm start");
  bench.report.figure("first answer", percentile(times, 50), " ms", { atMost: 300 });
}
