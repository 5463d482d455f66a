// The command line. Alone it serves: flags → config → serve → stop. A command calls a server.

import { DatabaseError } from "./adapters/errors.ts";
import { parseFlags, SERVE_USAGE } from "./plugin/standalone/flags.ts";
import { serve } from "./plugin/standalone/serve.ts";
import { loadSettings } from "./plugin/standalone/settings.ts";
import { VERSION } from "./plugin/version.ts";

const env = (name: string): string | undefined => Deno.env.get(name);

/** Resolves to the exit code. */
async function main(args: string[]): Promise<number> {
  if (args.length > 0 && !args[0].startsWith("-")) {
    return await (await import("./plugin/cli/run.ts")).runCommand(args, env);
  }
  const flags = parseFlags(args);
  if (flags.help) {
    console.log(`${SERVE_USAGE}\n\n${(await import("./plugin/cli/run.ts")).commandsUsage()}`);
  } else if (flags.version) console.log(`switchyard ${VERSION}`);
  else await serve(await loadSettings(flags, env));
  return 0;
}

try {
  // npm's habit of "--" before the flags does no harm.
  const args = Deno.args[0] === "--" ? Deno.args.slice(1) : Deno.args;
  // A client that never closes its connection must not keep the process.
  Deno.exit(await main(args));
} catch (error) {
  if (!(error instanceof DatabaseError)) throw error;
  console.error(`switchyard: ${error.message}`);
  Deno.exit(1);
}
