import { fileURLToPath } from "node:url";

const CONFIG = fileURLToPath(new URL("../deno.json", import.meta.url));
const START_WITHIN_MS = 60_000;

/** A Deno script that serves HTTP, and prints its address when it does. */
export class ServerProcess {
  readonly #child: Deno.ChildProcess;

  private constructor(child: Deno.ChildProcess, readonly origin: string) {
    this.#child = child;
  }

  static async start(
    script: string,
    args: string[],
    maxOpenFiles?: number,
  ): Promise<ServerProcess> {
    const deno = [Deno.execPath(), "run", "--allow-all", `--config=${CONFIG}`, script, ...args];
    const [command, ...rest] = maxOpenFiles
      ? ["sh", "-c", `ulimit -n ${maxOpenFiles} && exec "$@"`, "sh", ...deno]
      : deno;
    const child = new Deno.Command(command, { args: rest, stdin: "null", stdout: "piped" }).spawn();
    const timer = setTimeout(() => child.kill("SIGKILL"), START_WITHIN_MS);
    try {
      let printed = "";
      for await (const bytes of child.stdout.values({ preventCancel: true })) {
        printed += new TextDecoder().decode(bytes);
        const [origin] = /http:\/\/[\d.]+:\d+(?=\s)/.exec(printed) ?? [];
        if (origin) return new ServerProcess(child, origin);
      }
      throw new Error(`${script} did not start`);
    } finally {
      clearTimeout(timer);
    }
  }

  get pid(): number {
    return this.#child.pid;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has been stopped already.
    }
    await this.#child.status;
  }
}

/** A process's resident memory in MB, now or at its highest. NaN where there is no /proc. */
export function memoryMb(pid: number, when: "now" | "peak"): number {
  try {
    const status = Deno.readTextFileSync(`/proc/${pid}/status`);
    const [, kilobytes] = (when === "now" ? /VmRSS:\s*(\d+)/ : /VmHWM:\s*(\d+)/).exec(status)!;
    return Number(kilobytes) * 1024 / 1e6;
  } catch {
    return NaN;
  }
}
