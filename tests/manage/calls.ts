// The management routes, called on a fixture's tenant.

export function query(t, sql, args = undefined) {
  return t.request("POST", "/query", { sql, args, type: t.type, tenant: t.tenant });
}

export function listTables(t) {
  return t.request("GET", `/tables?type=${t.type}&tenant=${t.tenant}`);
}

export function getSchema(t, table) {
  return t.request("GET", tablePath(t, table, "schema"));
}

export function getRows(t, table, parameters = {}) {
  return t.request("GET", tablePath(t, table, "rows", parameters));
}

function tablePath({ type, tenant }, table, route, parameters = {}) {
  const search = new URLSearchParams({ type, tenant, ...parameters });
  return `/tables/${encodeURIComponent(table)}/${route}?${search}`;
}

/** Not a batch, since MySQL commits on DDL. */
export async function runAll(db, ...statements) {
  for (const sql of statements) await db.execute(sql);
}
