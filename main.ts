// The command line: flags → config → serve → stop.

import { DatabaseError } from "./adapters/errors.ts";
import { parseFlags, USAGE } from "./plugin/standalone/flags.ts";
import { serve } from "./plugin/standalone/serve.ts";
import { loadSettings } from "./plugin/standalone/settings.ts";
import { VERSION } from "./plugin/version.ts";

async function main(): Promise<void> {
  const flags = parseFlags(Deno.args);
  if (flags.help) return console.log(USAGE);
  if (flags.version) return console.log(`switchyard ${VERSION}`);
  await serve(await loadSettings(flags, (name) => Deno.env.get(name)));
}

try {
  await main();
  // A client that never closes its connection must not keep the process.
  Deno.exit(0);
} catch (error) {
  if (!(error instanceof DatabaseError)) throw error;
  console.error(`switchyard: ${error.message}`);
  Deno.exit(1);
}
