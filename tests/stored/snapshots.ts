// Saves all that Switchyard keeps on an engine, and loads it again, with the engine's own tools.

import { cp } from "node:fs/promises";
import { join } from "node:path";
import { run } from "../support/servers/process.ts";

const OURS = ["_switchyard", "acme", "template", "first"];

/** Each takes an adapter's options, and a folder. */
export const SNAPSHOTS = {
  sqlite: {
    save: ({ baseDir }, folder) =>
      cp(baseDir, folder, { recursive: true, filter: (path) => !/-(shm|wal)$/.test(path) }),
    load: ({ baseDir }, folder) => cp(folder, baseDir, { recursive: true }),
  },

  libsql: {
    async save({ url }, folder) {
      for (const name of OURS) {
        const pragma = await post(
          `${url}/v1/execute`,
          { stmt: { sql: "PRAGMA user_version" } },
          name,
        );
        const version = `PRAGMA user_version = ${JSON.parse(pragma).result.rows[0][0].value};\n`;
        const dump = await post(`${url}/dump`, undefined, name);
        await Deno.writeTextFile(join(folder, `${name}.sql`), dump + version);
      }
    },
    async load({ url, adminUrl }, folder) {
      for (const name of OURS) {
        await post(`${adminUrl}/v1/namespaces/${name}/create`, {}, name);
        const sql = await Deno.readTextFile(join(folder, `${name}.sql`));
        const requests = [{ type: "sequence", sql }, { type: "close" }];
        const reply = await post(`${url}/v2/pipeline`, { requests }, name);
        if (JSON.parse(reply).results[0].type !== "ok") throw new Error(reply);
      }
    },
  },

  postgres: {
    async save({ url }, folder) {
      const roles = await run("psql", [url, "-XAtc", POSTGRES_LOGINS]);
      const dump = await run("pg_dump", [url, "--inserts", ...OURS.map((id) => `--schema=${id}`)]);
      // Comments, and the guards that only the newest psql knows.
      const text = (roles + dump).replaceAll(/^(--.*|\\(un)?restrict .*)?\n/gm, "");
      await Deno.writeTextFile(join(folder, "all.sql"), text);
    },
    load: ({ url }, folder) =>
      run("psql", [url, "-X", "-v", "ON_ERROR_STOP=1", "-f", join(folder, "all.sql")]),
  },

  mysql: {
    async save({ url }, folder) {
      const flags = ["--compact", "--databases", ...OURS];
      let text = await mysqlTool("mariadb-dump", url, flags);
      const ask = async (sql) =>
        (await mysqlTool("mariadb", url, ["-Nre", sql])).trim().split("\n");
      for (const login of await ask(MYSQL_LOGINS)) {
        const lines = await ask(`SHOW CREATE USER ${login}; SHOW GRANTS FOR ${login}`);
        text += lines.map((line) => `${line};\n`).join("");
      }
      await Deno.writeTextFile(join(folder, "all.sql"), text.replace(/^.*sandbox mode.*\n/, ""));
    },
    load: ({ url }, folder) =>
      mysqlTool("mariadb", url, ["-e", `source ${join(folder, "all.sql")}`]),
  },
};

/** Their passwords follow from the records, and the adapter sets them when a login fails. */
const POSTGRES_LOGINS =
  `SELECT format('CREATE ROLE %I LOGIN; GRANT %I TO CURRENT_USER;', rolname, rolname)
  FROM pg_roles WHERE rolname LIKE 'sy\\_%' ORDER BY 1`;

const MYSQL_LOGINS =
  "SELECT CONCAT(QUOTE(user), '@', QUOTE(host)) FROM mysql.user WHERE user LIKE 'sy\\_%'";

export function mysqlTool(program, url, flags) {
  const { hostname, port, username, password } = new URL(url);
  return run(program, ["--no-defaults", "-h", hostname, "-P", port, "-u", username, ...flags], {
    env: { MYSQL_PWD: decodeURIComponent(password) },
  });
}

async function post(url, body, namespace) {
  const reply = await fetch(url, {
    method: body ? "POST" : "GET",
    headers: {
      "content-type": "application/json",
      "x-namespace-bin": btoa(namespace).replaceAll("=", ""),
    },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${url}: ${text}`);
  return text;
}
