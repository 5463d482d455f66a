import { memoryMb } from "./server_process.ts";

export interface Sample {
  /** Right answers a second. */
  rate: number;
  p50Ms: number;
  p99Ms: number;
  /** How many right answers there were. */
  count: number;
}

type Target = { atLeast: number } | { atMost: number };

/** Prints figures, and keeps the targets that they miss. */
export class Report {
  readonly misses: string[] = [];
  #heading = "";

  heading(title: string): void {
    console.log(this.#heading = title);
  }

  sample(name: string, { rate, p50Ms, p99Ms }: Sample, pid: number | undefined): void {
    const memory = pid === undefined ? "" : `  peak ${memoryMb(pid, "peak").toFixed(0)} MB`;
    console.log(
      `  ${name.padEnd(34)}${rate.toFixed(0).padStart(7)}/s  p50 ${p50Ms.toFixed(2)} ms  ` +
        `p99 ${p99Ms.toFixed(2)} ms${memory}`,
    );
  }

  figure(name: string, value: number, unit: string, target?: Target): void {
    const text = `${name}: ${value.toFixed(value < 100 ? 2 : 0)}${unit}`;
    if (!target) return console.log(`  ${text}`);
    const [isMet, bound] = "atLeast" in target
      ? [value >= target.atLeast, `at least ${target.atLeast}`]
      : [value <= target.atMost, `at most ${target.atMost}`];
    console.log(`  ${text} (${bound}${unit}) ${isMet ? "met" : "MISSED"}`);
    if (!isMet) this.misses.push(`${this.#heading}, ${text} (${bound}${unit})`);
  }

  /**
   * `peers` are sqld under more and more connections, up to as many as ours had. The rate must be
   * `atLeast` times the best of them. The p99, which grows with the queue, must be no worse than
   * that of the last one that answered.
   */
  besideSqld(name: string, ours: Sample, peers: Sample[], atLeast: number): void {
    const best = peers.reduce((one, other) => one.rate >= other.rate ? one : other);
    const busiest = peers.findLast(({ count }) => count > 0)!;
    this.figure(`${name} over sqld's`, ours.rate / best.rate, "x", { atLeast });
    this.figure("its p99 over sqld's", ours.p99Ms / busiest.p99Ms, "x", { atMost: 1 });
    if (best !== busiest) {
      this.figure("and over that of sqld's fastest", ours.p99Ms / best.p99Ms, "x");
    }
  }
}
