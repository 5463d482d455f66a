import { env } from "node:process";
import { Kysely } from "kysely";

const { LibsqlDialect } = await import(env.DIALECT_PACKAGE);

export const db = new Kysely({
  dialect: new LibsqlDialect({ url: env.DATABASE_URL, authToken: env.DATABASE_TOKEN }),
});
