import { env } from "node:process";

export default {
  dialect: env.DIALECT ?? "turso",
  schema: "./schema.ts",
  out: "./out",
  tablesFilter: env.UNFILTERED ? undefined : ["!_sys_*"],
  dbCredentials: { url: env.DATABASE_URL, authToken: env.DATABASE_TOKEN },
};
