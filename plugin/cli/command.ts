import type { AdapterType } from "../../adapters/engines.ts";
import { excerpt } from "../../adapters/errors.ts";
import type { DatabaseClient } from "../client/client.ts";
import type { Output } from "./output.ts";

/** A flag that has a `value` takes one, and help calls it so. */
export interface Flag {
  value?: string;
  help: string;
}

export interface Command {
  /** Its positional arguments. Those in brackets may be left out. */
  takes: string[];
  help: string;
  flags?: Record<string, Flag>;
  run(call: Call): Promise<void>;
}

export interface Call {
  client: DatabaseClient;
  /** The adapter that `--type` names. */
  type: AdapterType | undefined;
  args: string[];
  flags: Flags;
  output: Output;
  /** Never aborted: it lifts the client's deadline from work that the server bounds. */
  signal: AbortSignal;
}

/** The command was given wrongly, and nothing was sent. */
export class UsageError extends Error {}

export class Flags {
  readonly #values: Record<string, unknown>;

  constructor(values: Record<string, unknown>) {
    this.#values = values;
  }

  has(name: string): boolean {
    return this.#values[name] !== undefined;
  }

  text(name: string): string | undefined {
    return this.has(name) ? String(this.#values[name]) : undefined;
  }

  wholeNumber(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
    throw new UsageError(`--${name} must be a whole number from 1, but is ${excerpt(text)}`);
  }
}
