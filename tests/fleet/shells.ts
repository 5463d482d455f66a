// Each engine's own shell, on a tenant.

import { join } from "node:path";
import { loginOf } from "../../adapters/logins.ts";
import { MYSQLD } from "../support/engines.ts";
import { findProgram, run } from "../support/servers/process.ts";

export const LACKS_SQLITE3 = findProgram("sqlite3") ? undefined : "sqlite3";

/** Loads a script into a tenant, by default a new one, and gives its id. */
export async function loadWithShell(t, script, tenant) {
  const folder = await t.tempDir();
  const file = join(folder, "dump.sql");
  await Deno.writeTextFile(file, script);
  tenant ??= await t.createTenant();
  if (t.type === "sqlite") {
    await run("sqlite3", [
      "-bail",
      "-cmd",
      ".timeout 5000",
      join(t.adapterOptions.baseDir, `${tenant}.db`),
      `.read ${file}`,
    ]);
    return tenant;
  }
  const root = t.plugin.service.getRootAdapter();
  const { secret } = await root.executeOne("SELECT secret FROM _switchyard.tenants WHERE id = ?", [
    tenant,
  ]);
  const { user, password } = loginOf(secret, "rw");
  const { hostname, port, pathname } = new URL(t.adapterOptions.url);
  if (t.type === "postgres") {
    const flags = [
      "-X",
      "-v",
      "ON_ERROR_STOP=1",
      "-h",
      hostname,
      "-p",
      port,
      "-U",
      user,
      "-f",
      file,
    ];
    const env = { PGPASSWORD: password, PGOPTIONS: `-c search_path=${tenant}` };
    await run("psql", [...flags, pathname.slice(1)], { env });
  } else {
    const shell = MYSQLD ? join(MYSQLD, "../mysql") : "mariadb";
    const flags = ["--no-defaults", "-h", hostname, "-P", port, "-u", user, tenant];
    await run("sh", ["-c", 'exec "$@" < "$0"', file, shell, ...flags], {
      env: { MYSQL_PWD: password },
    });
  }
  return tenant;
}
