import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import { isGuarded } from "../access/credentials.ts";
import { isLoopback } from "../access/origins.ts";
import { type Config, parseConfig } from "../config.ts";
import type { Environment } from "./config_file.ts";
import type { Flags } from "./flags.ts";

const DEFAULT_FILE = "switchyard.json";

const ADAPTER_VARIABLES = [
  ["SWITCHYARD_LIBSQL_URL", "libsql", "url"],
  ["SWITCHYARD_LIBSQL_ADMIN_URL", "libsql", "adminUrl"],
  ["SWITCHYARD_POSTGRES_URL", "postgres", "url"],
  ["SWITCHYARD_MYSQL_URL", "mysql", "url"],
] as const;

export interface Settings {
  hostname: string;
  port: number;
  config: Config;
  /** Nothing but its address guards the server. */
  isLoopbackOnly: boolean;
}

type Fields = Record<string, unknown>;

/** Flags win over the environment, and the environment over the file. */
export async function loadSettings(flags: Flags, env: Environment): Promise<Settings> {
  const options = await readOptions(flags.config, env);
  for (const [variable, type, field] of ADAPTER_VARIABLES) {
    const value = env(variable);
    if (value) overrideAdapter(options, type, { [field]: value });
  }
  if (flags.data !== undefined) overrideAdapter(options, "sqlite", { baseDir: flags.data });
  const adminKey = env("SWITCHYARD_ADMIN_KEY");
  if (adminKey !== undefined) {
    options.auth ??= {};
    if (isObject(options.auth)) options.auth.adminKey = adminKey;
  }
  const config = parseConfig(options);
  const hostname = flags.host ?? "127.0.0.1";
  const isLoopbackOnly = !isGuarded(config) && !flags.insecure;
  if (isLoopbackOnly && !isLoopback(hostname)) {
    throw new DatabaseError(
      "CONFIG_INVALID",
      `Anyone who can reach ${excerpt(hostname)} could read and change every database. ` +
        "Set SWITCHYARD_ADMIN_KEY, or pass --insecure if something else guards it",
    );
  }
  const port = flags.port === undefined
    ? parsePort("PORT", env("PORT") || "8000")
    : parsePort("--port", flags.port);
  return { hostname, port, config, isLoopbackOnly };
}

async function readOptions(named: string | undefined, env: Environment): Promise<Fields> {
  const path = named ?? DEFAULT_FILE;
  if (named === undefined && !existsSync(path)) return {};
  const options = await (await import("./config_file.ts")).readConfigFile(path, env);
  if (!isObject(options)) {
    throw new DatabaseError("CONFIG_INVALID", `${path} must hold one JSON object`);
  }
  // A folder that the file names is beside the file, wherever the server is started.
  for (const adapter of adaptersOf(options)) {
    if (typeof adapter.baseDir === "string" && adapter.baseDir !== "") {
      adapter.baseDir = resolve(dirname(path), adapter.baseDir);
    }
  }
  return options;
}

/** Sets fields of an adapter, which is added if the file has none of that type. */
function overrideAdapter(options: Fields, type: string, fields: Fields): void {
  options.adapters ??= [{ type: "sqlite" }];
  const adapter = adaptersOf(options).find((adapter) => adapter.type === type);
  if (adapter) Object.assign(adapter, fields);
  else if (Array.isArray(options.adapters)) options.adapters.push({ type, ...fields });
}

/** What has the wrong shape is left for the schema to report. */
function adaptersOf({ adapters }: Fields): Fields[] {
  return Array.isArray(adapters) ? adapters.filter(isObject) : [];
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parsePort(source: string, text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  const message = `${source} must be a number from 0 to 65535, but is ${excerpt(text)}`;
  throw new DatabaseError("CONFIG_INVALID", message);
}
