import * as v from "valibot";
import {
  commonAdapterFields,
  type CommonAdapterOptions,
  nonEmptyText,
  urlWithScheme,
} from "../config_fields.ts";

/** libSQL's server, sqld: a namespace for each tenant. `maxConnections` is 100 by default. */
export interface LibsqlOptions extends CommonAdapterOptions {
  type: "libsql";
  /** Where sqld serves Hrana. */
  url: string;
  /** Where it serves its admin API. Without it there is one database, and no tenants. */
  adminUrl?: string | null;
  /** A token for `url`. */
  authToken?: string | null;
  /** A token for `adminUrl`. */
  adminToken?: string | null;
}

export const libsqlConfigSchema = v.strictObject({
  type: v.literal("libsql"),
  url: urlWithScheme("http", "https", "libsql"),
  adminUrl: v.nullish(urlWithScheme("http", "https"), null),
  authToken: v.nullish(nonEmptyText, null),
  adminToken: v.nullish(nonEmptyText, null),
  ...commonAdapterFields(100),
});

export type LibsqlConfig = v.InferOutput<typeof libsqlConfigSchema>;
