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
