// A throwaway PostgreSQL. Every login needs a password, and the server's zone has summer time.

import postgres from "postgres";
import { ensurePackage, findProgram, freePort, run, waitUntil } from "./process.ts";

const ADMIN = "switchyard_admin";
const PASSWORD = `p@ss:w/rd?#%&+ 'é"`;
const VERSIONS_FOLDER = "/usr/lib/postgresql";

function findBinaries() {
  let versions = [];
  try {
    versions = [...Deno.readDirSync(VERSIONS_FOLDER)].map(({ name }) => name).sort((a, b) => b - a);
  } catch {
    // Not Debian's layout: PATH alone decides.
  }
  const initdb = findProgram("initdb", versions.map((name) => `${VERSIONS_FOLDER}/${name}/bin`));
  return initdb && Deno.realPathSync(initdb).slice(0, -"/initdb".length);
}

export function prepare() {
  return ensurePackage("postgresql", findBinaries);
}

/** PostgreSQL refuses to run as root. */
async function serverAccount() {
  if (Deno.uid() !== 0) return {};
  const idOf = async (flag) => Number(await run("id", [flag, "postgres"]));
  return { uid: await idOf("-u"), gid: await idOf("-g") };
}

/** `settings` add to the server's, and `files` (by name) are put in its data folder. */
export async function start({ settings = {}, files = {} } = {}) {
  const binaries = findBinaries();
  const account = await serverAccount();
  const folder = await Deno.makeTempDir({ prefix: "switchyard-postgres-" });
  const data = `${folder}/data`;
  const handOver = (path) => account.uid && Deno.chown(path, account.uid, account.gid);
  const write = async (path, text) => {
    await Deno.writeTextFile(path, text, { mode: 0o600 });
    await handOver(path);
  };
  const port = freePort();
  const url = `postgres://${ADMIN}:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/postgres`;
  const allSettings = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    timezone: "America/New_York",
    max_connections: 200,
    shared_buffers: "32MB",
    deadlock_timeout: "200ms",
    // Only the server is ever crashed, never the machine.
    fsync: "off",
    ...settings,
  };
  let server = null;

  async function restart() {
    await end("SIGQUIT");
    server = new Deno.Command(`${binaries}/postgres`, {
      args: ["-D", data, ...Object.entries(allSettings).map(([key, value]) => `--${key}=${value}`)],
      stdin: "null",
      stdout: "null",
      stderr: "null",
      cwd: folder,
      ...account,
    }).spawn();
    await waitUntil("PostgreSQL to start", async () => {
      await using sql = postgres(url, { max: 1, connect_timeout: 5, fetch_types: false });
      return await sql`SELECT 1`;
    });
  }

  /** SIGQUIT ends every backend at once with no checkpoint, so the next start is a recovery. */
  async function end(signal) {
    const ending = server;
    server = null;
    try {
      ending?.kill(signal);
    } catch {
      // It has ended already.
    }
    await ending?.status;
  }

  async function stop() {
    await end("SIGQUIT");
    await Deno.remove(folder, { recursive: true });
  }

  try {
    await handOver(folder);
    await write(`${folder}/password`, PASSWORD);
    await run(`${binaries}/initdb`, [
      `--pgdata=${data}`,
      `--username=${ADMIN}`,
      `--pwfile=${folder}/password`,
      "--auth=scram-sha-256",
      "--encoding=UTF8",
      "--locale=C.UTF-8",
      "--no-sync",
    ], { cwd: folder, ...account });
    for (const [name, text] of Object.entries(files)) await write(`${data}/${name}`, text);
    await restart();
  } catch (error) {
    await stop();
    throw error;
  }
  return { options: { type: "postgres", url }, kill: () => end("SIGQUIT"), restart, stop };
}
