import * as v from "valibot";
import { loginAdapterFields, type LoginAdapterOptions } from "../config_fields.ts";

/** MySQL or MariaDB: a database and logins for each tenant. */
export interface MysqlOptions extends LoginAdapterOptions {
  type: "mysql";
}

export const mysqlConfigSchema = v.strictObject({
  type: v.literal("mysql"),
  ...loginAdapterFields("mysql", "mariadb"),
});

export type MysqlConfig = v.InferOutput<typeof mysqlConfigSchema>;
