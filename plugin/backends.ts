import { Backend } from "../adapters/backend.ts";
import { type AdapterType, openEngine } from "../adapters/engines.ts";
import { DatabaseError, excerpt } from "../adapters/errors.ts";
import type { Config } from "./config.ts";

/** The configured adapters, by type. */
export class Backends {
  readonly types: AdapterType[];
  readonly defaultType: AdapterType;
  readonly #config: Config;
  readonly #byType = new Map<string, Backend>();
  #isOpen = false;

  constructor(config: Config) {
    this.#config = config;
    this.types = config.adapters.map(({ type }) => type);
    this.defaultType = config.adapters.find((adapter) => adapter.default)?.type ?? this.types[0];
  }

  async open(): Promise<void> {
    const { adapters, limits } = this.#config;
    try {
      for (const adapter of adapters) {
        const engine = await openEngine(adapter, limits);
        this.#byType.set(adapter.type, new Backend(adapter.type, engine, limits));
      }
      this.#isOpen = true;
      for (const backend of this.#byType.values()) backend.recover();
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  get(type: string = this.defaultType): Backend {
    if (!this.#isOpen) throw notInitialized();
    const backend = this.#byType.get(type);
    if (backend) return backend;
    throw new DatabaseError(
      "ADAPTER_NOT_CONFIGURED",
      `Adapter type ${excerpt(type)} not configured. Available: ${this.types.join(", ")}`,
    );
  }

  get isBusy(): boolean {
    return this.#byType.values().some((backend) => backend.isBusy);
  }

  async windDown(reason: DatabaseError): Promise<void> {
    await Promise.all(this.#byType.values().map((backend) => backend.windDown(reason)));
  }

  async close(): Promise<void> {
    await Promise.all(this.#byType.values().map((backend) => backend.close()));
  }
}

export function notInitialized(): DatabaseError {
  return new DatabaseError("NOT_INITIALIZED", "Service not initialized: await plugin.init() first");
}
