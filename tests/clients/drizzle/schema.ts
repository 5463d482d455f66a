// CHANGE picks a later form of the schema.

import { env } from "node:process";
import { sql } from "drizzle-orm";
import { check, index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const stations = sqliteTable("stations", {
  id: integer().primaryKey({ autoIncrement: true }),
  name: env.CHANGE === "not-null" ? text().notNull().default("Nameless") : text(),
}, () => env.CHANGE === "check" ? [check("named", sql`name <> ''`)] : []);

export const trains = sqliteTable("trains", {
  id: integer().primaryKey(),
  stationId: integer("station_id").references(() => stations.id, { onDelete: "cascade" }),
}, (table) => [index("by_station").on(table.stationId)]);
