// The one list of engines. Each loads its driver only when it is configured.

import * as v from "valibot";
import type { Engine } from "./engine.ts";
import type { Limits } from "./limits.ts";
import { libsqlConfigSchema, type LibsqlOptions } from "./libsql/config.ts";
import { mysqlConfigSchema, type MysqlOptions } from "./mysql/config.ts";
import { postgresConfigSchema, type PostgresOptions } from "./postgres/config.ts";
import { sqliteConfigSchema, type SqliteOptions } from "./sqlite/config.ts";

/** The engines that Switchyard can stand in front of. */
export type AdapterType = "libsql" | "mysql" | "postgres" | "sqlite";

/** One entry of the `adapters` option. */
export type AdapterOptions = SqliteOptions | LibsqlOptions | PostgresOptions | MysqlOptions;

export const adapterConfigSchema = v.variant("type", [
  sqliteConfigSchema,
  libsqlConfigSchema,
  postgresConfigSchema,
  mysqlConfigSchema,
]);

export type AdapterConfig = v.InferOutput<typeof adapterConfigSchema>;

export async function openEngine(config: AdapterConfig, limits: Limits): Promise<Engine> {
  switch (config.type) {
    case "sqlite":
      return (await import("./sqlite/engine.ts")).openSqlite(config, limits);
    case "libsql":
      return (await import("./libsql/engine.ts")).openLibsql(config, limits);
    case "postgres":
      return (await import("./postgres/engine.ts")).openPostgres(config, limits);
    case "mysql":
      return (await import("./mysql/engine.ts")).openMysql(config, limits);
  }
}
