// What starting any throwaway server takes.

import { setTimeout as sleep } from "node:timers/promises";

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Repeats `check` until it gives something truthy without throwing. */
export async function waitUntil(what, check, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (let problem;; await sleep(20)) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      problem = error;
    }
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}`, { cause: problem });
  }
}

/** Runs a command to its end, and throws with its output if it fails. */
export async function run(command, args, options = {}) {
  const signal = AbortSignal.timeout(600_000);
  const { success, stdout, stderr } = await new Deno.Command(command, {
    args,
    stdin: "null",
    signal,
    ...options,
  }).output();
  const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`${command} ${args.join(" ")} failed:\n${out}${errors}`);
  return out;
}

/** The first of PATH's folders, and then of `more`, that has the program. */
export function findProgram(name, more = []) {
  for (const folder of [...Deno.env.get("PATH").split(":"), ...more]) {
    try {
      if (Deno.statSync(`${folder}/${name}`).isFile) return `${folder}/${name}`;
    } catch {
      // Not in this one.
    }
  }
  return null;
}

/** Installs a Debian package if `isThere()` says so. Null, or else the line to show the user. */
export async function ensurePackage(name, isThere) {
  if (await isThere()) return null;
  if (Deno.uid() === 0 && findProgram("apt-get")) {
    console.log(`Installing ${name}…`);
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await run("apt-get", ["update", "-qq"], { env });
    await run("apt-get", ["install", "-y", "-qq", "--no-install-recommends", name], { env });
  }
  return await isThere() ? null : `To install it: sudo apt-get install ${name}`;
}
