// What an engine itself says of its connections and transactions, asked without Switchyard.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const DEADLINE_MS = 30_000;

async function askPostgres(url, sql) {
  const { default: postgres } = await import("postgres");
  const client = postgres(url, { max: 1, connect_timeout: DEADLINE_MS / 1000 });
  try {
    return [...await client.unsafe(sql)];
  } finally {
    await client.end();
  }
}

async function askMysql(url, sql) {
  const { createConnection } = await import("mysql2/promise");
  const connection = await createConnection({
    uri: url,
    connectTimeout: DEADLINE_MS,
    allowPublicKeyRetrieval: true,
  });
  try {
    return (await connection.query({ sql, timeout: DEADLINE_MS }))[0];
  } finally {
    await connection.end();
  }
}

const POSTGRES_OTHERS =
  "FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()";
const MYSQL_OTHERS = "FROM information_schema.processlist " +
  "WHERE id <> connection_id() AND user <> 'system user'";

/**
 * By engine, each taking the adapter's options and giving a list:
 * - `locks(options, tenant)`: open transactions, and locks that outlive one.
 * - `connections(options)`, `statements(options)`: those of other clients, where the engine tells.
 * - `belongings(options)`: the names of all that tenants are made of.
 */
export const ENGINE_VIEWS = {
  sqlite: {
    /** Only for a server in another process: closing a file drops all of a process's locks on it. */
    async locks({ baseDir }, tenant) {
      const { DatabaseSync } = await import("node:sqlite");
      using database = new DatabaseSync(join(baseDir, `${tenant}.db`));
      // A reader keeps this from finishing, and so does a writer.
      return database.prepare("PRAGMA wal_checkpoint(TRUNCATE)").all().filter((row) => row.busy);
    },
    async belongings({ baseDir }) {
      const names = (await Array.fromAsync(Deno.readDir(baseDir))).map(({ name }) => name);
      return names.filter((name) => !name.startsWith("default.")).sort();
    },
  },
  libsql: {
    /** sqld lists nothing, so this takes the write lock, and gives up before sqld would break it. */
    async locks({ url }, tenant) {
      const requests = [{ type: "sequence", sql: "BEGIN IMMEDIATE; ROLLBACK" }, { type: "close" }];
      const response = await fetch(`${url}/v2/pipeline`, {
        method: "POST",
        headers: { "x-namespace-bin": Buffer.from(tenant).toString("base64").replace(/=+$/, "") },
        body: JSON.stringify({ requests }),
        signal: AbortSignal.timeout(2000),
      });
      return (await response.json()).results.filter(({ type }) => type !== "ok");
    },
  },
  postgres: {
    locks: ({ url }) =>
      askPostgres(
        url,
        `SELECT state, query ${POSTGRES_OTHERS} AND (state <> 'idle' OR pid IN (SELECT pid FROM pg_locks))`,
      ),
    connections: ({ url }) => askPostgres(url, `SELECT usename, query ${POSTGRES_OTHERS}`),
    statements: ({ url }) =>
      askPostgres(url, `SELECT query ${POSTGRES_OTHERS} AND state = 'active'`),
    belongings: ({ url }) =>
      askPostgres(
        url,
        "SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_' " +
          "UNION ALL SELECT rolname FROM pg_roles ORDER BY 1",
      ),
  },
  mysql: {
    async locks({ url }) {
      // This table is refreshed only when it has not been read for 100 ms.
      await sleep(150);
      return askMysql(url, "SELECT trx_state, trx_query FROM information_schema.innodb_trx");
    },
    connections: ({ url }) => askMysql(url, `SELECT user, info ${MYSQL_OTHERS}`),
    statements: ({ url }) =>
      askMysql(url, `SELECT info AS query ${MYSQL_OTHERS} AND info IS NOT NULL`),
    belongings: ({ url }) =>
      askMysql(
        url,
        "SELECT BINARY schema_name AS name FROM information_schema.schemata " +
          "UNION ALL SELECT BINARY user FROM mysql.user ORDER BY 1",
      ).then((rows) => rows.map(({ name }) => `${name}`)),
  },
};
