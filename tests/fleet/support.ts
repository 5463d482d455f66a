import { uniqueId } from "../support/harness.ts";

export function tableUrl(t, table, action, query = "") {
  return `${t.api}/tables/${
    encodeURIComponent(table)
  }/${action}?type=${t.type}&tenant=${t.tenant}&${query}`;
}

export function importInto(t, table, file, query) {
  return t.request("POST", tableUrl(t, table, "import", query), file);
}

export async function rowsOf(t, table) {
  return (await t.db.execute(`SELECT * FROM "${table}" ORDER BY 1`)).map(Object.values);
}

export function idiomsOf(t) {
  return t.plugin.backends.get(t.type).engine.idioms;
}

export async function dumpOf(t, tenant = t.tenant) {
  return await new Response(await t.admin.dump({ tenant })).text();
}

/** An id for a tenant that the test will make, and that is deleted when it ends. */
export function spareId(t) {
  const id = uniqueId();
  t.defer(() => t.plugin.service.deleteTenant(id, t.type).catch(() => {}));
  return id;
}

export async function restored(t, file) {
  return (await t.admin.restore(spareId(t), file)).id;
}

/** A parent with the table `items`, and its children. */
export async function makeFamily(t, size) {
  const parent = spareId(t);
  await t.admin.createTenant(parent, t.type, { sharedSchema: true });
  const open = (id) => t.client("http", { url: t.urlOf(id) });
  await open(parent).execute("CREATE TABLE items (id INTEGER PRIMARY KEY, code INTEGER)");
  const children = Array.from({ length: size }, () => spareId(t)).sort();
  for (const id of children) await t.admin.createTenant(id, t.type, { schema: parent });
  return { parent, children, open };
}
