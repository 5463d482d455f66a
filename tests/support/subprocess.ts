// Runs the standalone server, or another script, as a process of its own.

import { fileURLToPath } from "node:url";
import manifest from "../../deno.json" with { type: "json" };
import { withDeadline } from "./harness.ts";
import { waitUntil } from "./servers/process.ts";

const MAIN = fileURLToPath(new URL("../../main.ts", import.meta.url));
const CONFIG = fileURLToPath(new URL("../../deno.json", import.meta.url));
/** The server runs with no more than the start task gives it. */
export const PERMISSIONS = manifest.tasks.start.match(/--allow-\S+/g);
const DEADLINE_MS = 60_000;

/** The settings of whoever runs the tests must not reach the server. */
function inheritedEnvironment() {
  const entries = Object.entries(Deno.env.toObject());
  return Object.fromEntries(entries.filter(([name]) => !/^(PORT$|SWITCHYARD_)/.test(name)));
}

/** Starts `script`, which is `main.ts` by default, as {@link spawn} does. */
export function spawnScript({ script = MAIN, args = [], ...rest }) {
  const permissions = script === MAIN ? PERMISSIONS : ["--allow-all"];
  return spawn({
    args: ["run", ...permissions, "--quiet", `--config=${CONFIG}`, script, ...args],
    ...rest,
  });
}

/**
 * Starts `program`, which is Deno by default, and gives it `input` to read. `output` holds what it has printed so far, as
 * `{ stdout, stderr }`. `exit()` waits for its end and `stop(signal)` asks for it; both give
 * `{ code, signal, stdout, stderr }`. Disposing of it kills it.
 */
export function spawn({ program = Deno.execPath(), args = [], env = {}, cwd, input }) {
  const child = new Deno.Command(program, {
    args,
    clearEnv: true,
    env: { ...inheritedEnvironment(), NO_COLOR: "1", ...env },
    cwd,
    stdin: input === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  // It may end without reading.
  if (input !== undefined) new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const output = { stdout: "", stderr: "" };
  const collecting = Object.keys(output).map(async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) output[name] += text;
  });
  let hasEnded = false;
  const status = child.status.finally(() => hasEnded = true);
  const ended = Promise.all([status, ...collecting])
    .then(([{ code, signal }]) => ({ code, signal, ...output }));

  function send(signal) {
    try {
      if (!hasEnded) child.kill(signal);
    } catch (error) {
      if (!/already terminated/.test(error.message)) throw error;
    }
  }

  async function exit(deadlineMs = DEADLINE_MS) {
    try {
      return await withDeadline(ended, deadlineMs);
    } finally {
      send("SIGKILL");
      await ended;
    }
  }

  function stop(signal = "SIGTERM", deadlineMs = DEADLINE_MS) {
    send(signal);
    return exit(deadlineMs);
  }

  /** Waits until it prints something that matches, and gives the match. */
  async function printed(pattern) {
    const isSettled = () => hasEnded || pattern.test(output.stdout);
    await waitUntil(`a process to print ${pattern}`, isSettled, DEADLINE_MS);
    if (hasEnded) await ended;
    const match = pattern.exec(output.stdout);
    if (!match) throw new Error(`The process ended early:\n${output.stdout}${output.stderr}`);
    return match;
  }

  const kill = () => stop("SIGKILL");
  return { pid: child.pid, output, printed, exit, stop, kill, [Symbol.asyncDispose]: kill };
}

/**
 * Starts the standalone server, and waits until it listens: as {@link spawnScript}, with `origin`
 * and `api`. It takes a free port, unless `port` is one, or is null for no flag at all. Give it a
 * scratch folder as `cwd`, since its data goes there.
 */
export async function startServer({ args = [], env, cwd, port = 0 }) {
  const portFlag = port === null ? [] : ["--port", `${port}`];
  const server = spawnScript({ args: [...portFlag, ...args], env, cwd });
  try {
    const [, origin] = await server.printed(/listening on (\S+)[^]*createClient.*\n/);
    return { ...server, origin, api: `${origin}/database/api` };
  } catch (error) {
    await server.kill();
    throw error;
  }
}
