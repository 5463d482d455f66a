// A throwaway MariaDB or MySQL. Its defaults are unhelpful on purpose: latin1, and a zone not UTC.

import { createConnection } from "mysql2/promise";
import { MYSQLD } from "../engines.ts";
import { ensurePackage, findProgram, freePort, run, waitUntil } from "./process.ts";

const PASSWORD = "p@ss:w/rd#?%&'é";
const SYSTEM_FOLDERS = ["/usr/sbin", "/usr/local/sbin"];

const SETUP = `
  DROP USER IF EXISTS root@'127.0.0.1', root@'::1';
  CREATE DATABASE app CHARACTER SET utf8mb4;
  CREATE USER admin@'%' IDENTIFIED BY '${PASSWORD.replaceAll("'", "''")}';
  GRANT ALL ON *.* TO admin@'%' WITH GRANT OPTION;
`;

export function prepare() {
  if (MYSQLD) return null;
  return ensurePackage("mariadb-server", () => findProgram("mariadbd", SYSTEM_FOLDERS));
}

/** `flags` go to the server. */
export async function start(flags = []) {
  const folder = await Deno.makeTempDir({ prefix: "switchyard-mysql-" });
  const port = freePort();
  const url = `mysql://admin:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/app`;
  const common = [
    "--no-defaults",
    `--datadir=${folder}/data`,
    "--skip-name-resolve",
    "--innodb-log-file-size=16M",
    // Commits survive the death of the process, which is all that a test can cause.
    "--innodb-flush-log-at-trx-commit=2",
    ...MYSQLD
      ? ["--mysqlx=OFF", "--event-scheduler=OFF", "--sync-binlog=0", "--innodb-flush-method=nosync"]
      : [
        "--debug-no-sync",
      ],
    ...Deno.uid() === 0 ? ["--user=root"] : [],
  ];
  let server;

  async function launch(...more) {
    server = new Deno.Command(MYSQLD ?? findProgram("mariadbd", SYSTEM_FOLDERS), {
      args: [
        ...common,
        `--port=${port}`,
        "--bind-address=127.0.0.1",
        `--socket=${folder}/socket`,
        `--log-error=${folder}/log.err`,
        `--tmpdir=${folder}`,
        "--character-set-server=latin1",
        "--default-time-zone=-05:00",
        "--max-allowed-packet=64M",
        "--max-connections=400",
        "--log-bin-trust-function-creators=1",
        ...flags,
        ...more,
      ],
      stdin: "null",
      stdout: "null",
      stderr: "null",
    }).spawn();
    await waitUntil("the mysql engine to start", async () => {
      const options = { uri: url, connectTimeout: 2000, allowPublicKeyRetrieval: true };
      const connection = await createConnection(options).catch(
        (error) => error.code === "ER_SECURE_TRANSPORT_REQUIRED" ? null : Promise.reject(error),
      );
      await connection?.end();
      return true;
    }, 60_000).catch(async (cause) => {
      throw new Error(`It did not start:\n${await Deno.readTextFile(`${folder}/log.err`)}`, {
        cause,
      });
    });
  }

  async function kill() {
    const dying = server;
    server = undefined;
    try {
      dying?.kill("SIGKILL");
    } catch {
      // It has ended by itself.
    }
    await dying?.status;
  }

  async function stop() {
    await kill();
    await Deno.remove(folder, { recursive: true });
  }

  async function restart() {
    await kill();
    await launch();
  }

  try {
    if (MYSQLD) await run(MYSQLD, [...common, "--initialize-insecure"]);
    else await run(findProgram("mariadb-install-db"), [...common, "--skip-test-db"]);
    await Deno.writeTextFile(`${folder}/setup.sql`, `SET NAMES utf8mb4;${SETUP}`);
    await launch(`--init-file=${folder}/setup.sql`);
  } catch (error) {
    await stop();
    throw error;
  }
  return { options: { type: "mysql", url }, kill, restart, stop };
}
