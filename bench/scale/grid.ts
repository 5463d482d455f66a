import type { Browser } from "playwright-core";
import type { Bench } from "../bench.ts";
import { connect } from "../items.ts";
import { percentile } from "../load.ts";

const FRAMES = 300;

/** Turns the wheel by four rows in each frame, and gives the times between frames. */
const SCROLL = `(async () => {
  const times = [];
  for (let before = await new Promise(requestAnimationFrame); times.length < ${FRAMES};) {
    document.querySelector("[role=grid]").dispatchEvent(new WheelEvent("wheel", { deltaX: 20, deltaY: 120 }));
    const now = await new Promise(requestAnimationFrame);
    times.push(now - before);
    before = now;
  }
  return times;
})()`;

export async function wideGrid(bench: Bench): Promise<void> {
  const { origin, urlOf } = await bench.startSwitchyard({ limits: { statementMs: 120_000 } });
  const columns = Array.from({ length: 99 }, (_, at) => `c${at}`);
  await connect(urlOf("default")).executeMultiple(`
    CREATE TABLE wide (id INTEGER PRIMARY KEY, ${columns});
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000000)
    INSERT INTO wide SELECT i, ${columns.map((_, at) => `i % ${100 + at}`)} FROM n`);
  const { launchChromium }: { launchChromium(): Promise<Browser> } = await import(
    new URL("../../tests/support/chromium.ts", import.meta.url).href
  );
  await using browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  await page.goto(`${origin}/database/studio/#/sqlite/default/tables/wide`);
  await page.getByText("1,000,000 rows").waitFor();
  const bytes: number = await page.evaluate(
    "performance.getEntries().reduce((sum, entry) => sum + (/api/.test(entry.name) ? 0 : entry.transferSize ?? 0), 0)",
  );
  await page.evaluate('document.querySelector("[role=grid]").scrollTop = 3e6');
  const times: number[] = await page.evaluate(SCROLL);
  bench.report.heading("The Studio's grid on a million rows and 100 columns");
  bench.report.figure("the page and its files", bytes / 1000, " kB", { atMost: 100 });
  bench.report.figure("between frames while scrolling, p50", percentile(times, 50), " ms");
  bench.report.figure("p95", percentile(times, 95), " ms");
}
