// Counts and times requests, and writes them as Prometheus text. The counters are plain numbers since
// they are on every request's path, where a library's hashing of labels would show.

import type { Backend } from "../adapters/backend.ts";

export type Door = "manage" | "hrana" | "rest" | "actions" | "fleet" | "studio";

const BUCKET_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, Infinity];

class Series {
  readonly buckets: number[] = BUCKET_SECONDS.map(() => 0);
  count = 0;
  seconds = 0;
  clientErrors = 0;
  serverErrors = 0;
}

type Sample = [labels: Record<string, string | number>, value: number, suffix?: string];

export class Metrics {
  readonly #byDoor = new Map<Door, Map<string, Series>>();

  /** `adapter` is a configured type, or "none". Nothing that a caller sends may become a label. */
  record(door: Door, adapter: string, status: number, startedAt: number): void {
    let byAdapter = this.#byDoor.get(door);
    if (!byAdapter) this.#byDoor.set(door, byAdapter = new Map());
    let series = byAdapter.get(adapter);
    if (!series) byAdapter.set(adapter, series = new Series());
    const seconds = (performance.now() - startedAt) / 1000;
    let at = 0;
    while (seconds > BUCKET_SECONDS[at]) at++;
    series.buckets[at]++;
    series.count++;
    series.seconds += seconds;
    if (status >= 500) series.serverErrors++;
    else if (status >= 400) series.clientErrors++;
  }

  toText(backends: Backend[]): string {
    const requests = (samples: (series: Series) => Sample[]): Sample[] =>
      [...this.#byDoor].flatMap(([door, byAdapter]) =>
        [...byAdapter].flatMap(([adapter, series]) => labelled({ door, adapter }, samples(series)))
      );
    const adapters = (samples: (backend: Backend) => Sample[]): Sample[] =>
      backends.flatMap((backend) => labelled({ adapter: backend.type }, samples(backend)));
    return [
      family(
        "requests_total",
        "counter",
        "Requests, WebSocket messages too",
        requests(({ count }) => [[{}, count]]),
      ),
      family(
        "request_errors_total",
        "counter",
        "Failed requests, by whose fault",
        requests((series) => [
          [{ fault: "client" }, series.clientErrors],
          [{ fault: "server" }, series.serverErrors],
        ]),
      ),
      family(
        "request_duration_seconds",
        "histogram",
        "Time until a reply begins",
        requests(histogram),
      ),
      family(
        "statement_errors_total",
        "counter",
        "Statements that an engine failed",
        adapters(({ tally }) => [[{}, tally.failedStatements]]),
      ),
      family(
        "open_streams",
        "gauge",
        "Hrana streams that are kept",
        adapters(({ tally }) => [[{}, tally.streams]]),
      ),
      family(
        "open_transactions",
        "gauge",
        "Transactions under way",
        adapters((backend) => [[{}, backend.openTransactions]]),
      ),
      family(
        "open_feeds",
        "gauge",
        "Listeners to change feeds",
        adapters(({ feeds }) => [[{}, feeds.listenerCount]]),
      ),
      family(
        "connections",
        "gauge",
        "Connections to the engine",
        adapters(({ engine: { pool: { usage } } }) => [
          [{ state: "busy" }, Math.min(usage.lent, usage.open)],
          [{ state: "idle" }, Math.max(0, usage.open - usage.lent)],
        ]),
      ),
      family(
        "max_connections",
        "gauge",
        "The adapter's maxConnections",
        adapters(({ engine }) => [[{}, engine.pool.size]]),
      ),
      family(
        "waits",
        "gauge",
        "Statements that are waiting",
        adapters(({ tally }) =>
          Object.entries(tally.waits).map(([cause, count]) => [{ for: cause }, count])
        ),
      ),
    ].join("");
  }
}

function histogram({ buckets, seconds, count }: Series): Sample[] {
  let sum = 0;
  return [
    ...BUCKET_SECONDS.map((
      bound,
      at,
    ): Sample => [{ le: bound === Infinity ? "+Inf" : bound }, sum += buckets[at], "_bucket"]),
    [{}, seconds, "_sum"],
    [{}, count, "_count"],
  ];
}

function labelled(labels: Sample[0], samples: Sample[]): Sample[] {
  return samples.map(([own, ...rest]) => [{ ...labels, ...own }, ...rest]);
}

function family(shortName: string, type: string, help: string, samples: Sample[]): string {
  const name = `switchyard_${shortName}`;
  const lines = samples.map(([labels, value, suffix = ""]) =>
    `${name}${suffix}{${
      Object.entries(labels).map(([key, text]) => `${key}="${text}"`)
    }} ${value}\n`
  );
  return `# HELP ${name} ${help}.\n# TYPE ${name} ${type}\n${lines.join("")}`;
}
