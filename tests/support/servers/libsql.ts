// A throwaway sqld. Its program comes from npm, and is kept in the user's cache folder.

import { homedir } from "node:os";
import { join } from "node:path";
import { freePort, run, waitUntil } from "./process.ts";

const PLATFORM = `${Deno.build.os}-${Deno.build.arch === "aarch64" ? "arm64" : "x64"}`;
const VERSION = "0.24.1-pre.42";
const PACKAGE = `@sqld/${PLATFORM}`;
const CACHE = join(Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "switchyard");
const PROGRAM = join(CACHE, `sqld-${VERSION}-${PLATFORM}`);

export async function prepare() {
  if (await Deno.stat(PROGRAM).catch(() => null)) return null;
  await Deno.mkdir(CACHE, { recursive: true });
  const project = await Deno.makeTempDir({ dir: CACHE });
  try {
    // Deno runs no install script unless it is told to.
    await Deno.writeTextFile(join(project, "deno.json"), '{ "nodeModulesDir": "auto" }');
    await run(Deno.execPath(), ["add", `npm:${PACKAGE}@${VERSION}`], { cwd: project });
    const draft = join(project, "sqld");
    await Deno.copyFile(join(project, "node_modules", PACKAGE, "sqld"), draft);
    await Deno.chmod(draft, 0o755);
    await Deno.rename(draft, PROGRAM);
    return null;
  } catch (error) {
    return `Put the file sqld of npm's ${PACKAGE}@${VERSION} at ${PROGRAM}. ${error.message}`;
  } finally {
    await Deno.remove(project, { recursive: true });
  }
}

/**
 * Without `namespaces`, sqld has one database and no admin API. It keeps `active` of them loaded.
 * `flags` add to its own.
 */
export async function start({ namespaces = true, active = 1000, flags = [] as string[] } = {}) {
  const folder = await Deno.makeTempDir({ prefix: "switchyard-sqld-" });
  const address = `127.0.0.1:${freePort()}`;
  const adminAddress = `127.0.0.1:${freePort()}`;
  const args = ["--db-path", join(folder, "data"), "--http-listen-addr", address, ...flags];
  if (namespaces) args.push("--enable-namespaces", "--admin-listen-addr", adminAddress);
  args.push("--max-active-namespaces", `${active}`);
  let child: Deno.ChildProcess | null = null;

  async function answers(url: string) {
    await (await fetch(url, { signal: AbortSignal.timeout(2000) })).arrayBuffer();
    return true;
  }

  async function kill() {
    const ending = child;
    child = null;
    try {
      ending?.kill("SIGKILL");
    } catch {
      // It has ended by itself.
    }
    await ending?.status;
  }

  async function restart() {
    await kill();
    child = new Deno.Command(PROGRAM, { args, stdin: "null", stdout: "null", stderr: "null" })
      .spawn();
    await waitUntil("sqld", () => answers(`http://${address}/health`));
    if (namespaces) await waitUntil("sqld's admin API", () => answers(`http://${adminAddress}/`));
  }

  async function stop() {
    await kill();
    await Deno.remove(folder, { recursive: true });
  }

  await restart().catch(async (error) => {
    await stop();
    throw error;
  });
  return {
    options: {
      type: "libsql",
      url: `http://${address}`,
      adminUrl: namespaces ? `http://${adminAddress}` : null,
    },
    get pid() {
      return child!.pid;
    },
    kill,
    restart,
    stop,
  };
}
