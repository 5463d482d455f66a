import * as v from "valibot";
import { commonAdapterFields, type CommonAdapterOptions, nonEmptyText } from "../config_fields.ts";

/** SQLite: one file for each tenant. `maxConnections` is 200 by default. */
export interface SqliteOptions extends CommonAdapterOptions {
  type: "sqlite";
  /** The folder of the files. It is made if it is missing. Default `"./data"`. */
  baseDir?: string;
  /**
   * With `"full"`, the default, a write is on disk before it is acknowledged. With `"normal"`, a
   * power cut (but no crash of the process) can lose the last writes.
   */
  durability?: "full" | "normal";
}

export const sqliteConfigSchema = v.strictObject({
  type: v.literal("sqlite"),
  baseDir: v.optional(nonEmptyText, "./data"),
  durability: v.optional(v.picklist(["full", "normal"], 'must be "full" or "normal"'), "full"),
  // Each connection holds up to three files open, and 1,024 is a common limit for a process.
  ...commonAdapterFields(200),
});

export type SqliteConfig = v.InferOutput<typeof sqliteConfigSchema>;
