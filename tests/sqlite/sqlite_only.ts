import { onEachEngine } from "../support/harness.ts";

/** This folder tests how the SQLite adapter is built, which no other engine shares. */
export function onSqlite(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  onEachEngine(title, { ...settings, only: ["sqlite"] }, test);
}

export function pathOf(t, tenant = t.tenant) {
  return `${t.adapterOptions.baseDir}/${tenant}.db`;
}

/** The first value of the first row. */
export async function valueOf(db, sql, args = []) {
  return Object.values(await db.executeOne(sql, args))[0];
}
