import * as v from "valibot";
import { loginAdapterFields, type LoginAdapterOptions } from "../config_fields.ts";

/** PostgreSQL: a schema and logins for each tenant. */
export interface PostgresOptions extends LoginAdapterOptions {
  type: "postgres";
}

export const postgresConfigSchema = v.strictObject({
  type: v.literal("postgres"),
  ...loginAdapterFields("postgres", "postgresql"),
});

export type PostgresConfig = v.InferOutput<typeof postgresConfigSchema>;
