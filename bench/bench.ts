import { fileURLToPath } from "node:url";
import type { AdapterOptions, PluginOptions } from "../mod.ts";
import { Report, type Sample } from "./report.ts";
import { ServerProcess } from "./server_process.ts";

export interface Settings {
  /** How long one measurement lasts. */
  seconds: number;
  /** How often each is made. The one with the median rate is reported. */
  rounds: number;
}

export interface Switchyard {
  process: ServerProcess;
  origin: string;
  /** The database URL of a tenant of the default adapter. */
  urlOf(tenant: string): string;
}

/** A throwaway engine, as the tests start it. */
export interface EngineServer {
  options: AdapterOptions & { url: string };
  pid?: number;
  restart(): Promise<void>;
  stop(): Promise<void>;
}

/** One side of a comparison. */
export interface Contender {
  name: string;
  pid?: number | undefined;
  measure(seconds: number): Promise<Sample>;
}

/** What one part of the benchmark runs on. Disposing of it ends all that it started. */
export class Bench {
  readonly #cleanups = new AsyncDisposableStack();

  constructor(readonly settings: Settings, readonly report: Report = new Report()) {}

  /** One that reports here, and whose servers and files can go sooner. */
  part(): Bench {
    return new Bench(this.settings, this.report);
  }

  async tempDir(): Promise<string> {
    const path = await Deno.makeTempDir({ prefix: "switchyard-bench-" });
    this.#cleanups.defer(() => Deno.remove(path, { recursive: true }));
    return path;
  }

  defer(cleanup: () => void | Promise<void>): void {
    this.#cleanups.defer(cleanup);
  }

  async startScript(path: string, args: string[], maxOpenFiles?: number): Promise<ServerProcess> {
    const script = fileURLToPath(new URL(path, import.meta.url));
    return this.#cleanups.use(await ServerProcess.start(script, args, maxOpenFiles));
  }

  /** The standalone server. By default it has SQLite, in a folder of its own. */
  async startSwitchyard(options: PluginOptions = {}, maxOpenFiles?: number): Promise<Switchyard> {
    const folder = await this.tempDir();
    const adapters = (options.adapters ?? [{ type: "sqlite" }])
      .map((adapter) => adapter.type === "sqlite" ? { baseDir: folder, ...adapter } : adapter);
    const file = `${folder}/switchyard.json`;
    await Deno.writeTextFile(file, JSON.stringify({ ...options, adapters }));
    const args = ["--port", "0", "--config", file];
    const process = await this.startScript("../main.ts", args, maxOpenFiles);
    const { origin } = process;
    const urlOf = (tenant: string): string =>
      `${origin}/database/api/db/${adapters[0].type}/${tenant}/`;
    return { process, origin, urlOf };
  }

  async startEngine(type: string, options?: { namespaces: boolean }): Promise<EngineServer> {
    const module: {
      prepare(): Promise<string | null>;
      start(options?: unknown): Promise<EngineServer>;
    } = await import(new URL(`../tests/support/servers/${type}.ts`, import.meta.url).href);
    const missing = await module.prepare();
    if (missing) throw new Error(missing);
    const server = await module.start(options);
    this.#cleanups.defer(() => server.stop());
    return server;
  }

  /** Warms all up, then measures them in turns, so that a busy moment is not one's alone. */
  async measure(title: string, contenders: Contender[]): Promise<Sample[]> {
    const { seconds, rounds } = this.settings;
    const samples = contenders.map((): Sample[] => []);
    for (const contender of contenders) await contender.measure(seconds);
    for (let round = 0; round < rounds; round++) {
      for (const [at, { measure }] of contenders.entries()) {
        samples[at].push(await measure(seconds));
      }
    }
    const medians = samples.map((own) => own.toSorted((a, b) => a.rate - b.rate)[rounds >> 1]);
    this.report.heading(title);
    contenders.forEach(({ name, pid }, at) => this.report.sample(name, medians[at], pid));
    return medians;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#cleanups.disposeAsync();
  }
}
