// Finds a command, reads its flags, runs it, and turns its failure into an exit code.

import { parseArgs } from "node:util";
import type { AdapterType } from "../../adapters/engines.ts";
import { DatabaseError, excerpt, messageOf } from "../../adapters/errors.ts";
import { DatabaseClient } from "../client/client.ts";
import { statusOf } from "../http/replies.ts";
import { type Command, type Flag, Flags, UsageError } from "./command.ts";
import { migrate } from "./migrate.ts";
import { Output } from "./output.ts";
import { query } from "./query.ts";
import { createTenant, deleteTenant, listTenants, token } from "./tenants.ts";
import { dump, importFile, restore } from "./transfer.ts";

type Environment = (name: string) => string | undefined;

const COMMANDS = new Map<string, Command>([
  ["tenants list", listTenants],
  ["tenants create", createTenant],
  ["tenants delete", deleteTenant],
  ["token", token],
  ["query", query],
  ["dump", dump],
  ["restore", restore],
  ["import", importFile],
  ["migrate", migrate],
]);

const COMMON_FLAGS: Record<string, Flag> = {
  url: { value: "URL", help: "The server (default: $SWITCHYARD_URL, or http://127.0.0.1:8000)" },
  token: { value: "TOKEN", help: "The admin key or a tenant's token (default: $SWITCHYARD_TOKEN)" },
  base: { value: "PATH", help: "The server's base (default: /database)" },
  type: { value: "ADAPTER", help: "The adapter (default: the server's default)" },
  json: { help: "Print each result as a line of JSON" },
  help: { help: "Show this text" },
};

const EXIT = { failed: 1, usage: 2, denied: 3, notFound: 4, unavailable: 5 };

const EXIT_BY_STATUS: Record<number, number | undefined> = {
  401: EXIT.denied,
  403: EXIT.denied,
  404: EXIT.notFound,
  429: EXIT.unavailable,
  502: EXIT.unavailable,
  503: EXIT.unavailable,
  504: EXIT.unavailable,
};

export function commandsUsage(): string {
  const lines = [...COMMANDS].map(([name, { takes, help }]) => [[name, ...takes].join(" "), help]);
  return `Commands, which call a running server. Each has its own --help:\n\n${aligned(lines)}`;
}

/** Resolves to the exit code. */
export async function runCommand(words: string[], env: Environment): Promise<number> {
  const output = new Output(words.includes("--json"));
  try {
    const name = words.slice(0, COMMANDS.has(words[0]) ? 1 : 2).join(" ");
    const command = COMMANDS.get(name);
    if (!command) {
      const known = [...COMMANDS.keys()].join(", ");
      throw new UsageError(`There is no command ${excerpt(name)}. The commands are: ${known}`);
    }
    const known = { ...command.flags, ...COMMON_FLAGS };
    const { flags, args } = parse(words.slice(name.split(" ").length), known);
    const usage = `Usage: switchyard ${[name, ...command.takes].join(" ")} [flags]`;
    if (flags.has("help")) {
      const lines = Object.entries(known)
        .map(([flag, { value = "", help }]) => [`--${flag} ${value}`, help]);
      console.log(`${usage}\n\n${command.help}.\n\n${aligned(lines)}`);
      return 0;
    }
    const least = command.takes.filter((taken) => !taken.startsWith("[")).length;
    // An unset variable in a script must not stand for the root database.
    if (args.length < least || args.length > command.takes.length || args.includes("")) {
      throw new UsageError(usage);
    }
    const type = flags.text("type") as AdapterType | undefined;
    const { signal } = new AbortController();
    await command.run({ client: connect(flags, env), type, args, flags, output, signal });
    return 0;
  } catch (error) {
    return report(error, output);
  }
}

function parse(words: string[], known: Record<string, Flag>): { flags: Flags; args: string[] } {
  const options = Object.fromEntries(
    Object.entries(known).map(([name, { value }]) =>
      [name, { type: value ? "string" : "boolean" }] as const
    ),
  );
  try {
    const { values, positionals } = parseArgs({ args: words, options, allowPositionals: true });
    return { flags: new Flags(values), args: positionals };
  } catch (error) {
    throw new UsageError(`${messageOf(error).split(/\.\s/)[0]}. See --help`);
  }
}

function connect(flags: Flags, env: Environment): DatabaseClient {
  const given = flags.text("url") ?? (env("SWITCHYARD_URL") || undefined);
  const url = URL.parse(given ?? `http://127.0.0.1:${env("PORT") || 8000}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new UsageError("The server's URL must be like http://127.0.0.1:8000");
  }
  // This machine's admin key goes to no server but this machine's.
  const token = flags.text("token") ?? env("SWITCHYARD_TOKEN") ??
    (given === undefined ? env("SWITCHYARD_ADMIN_KEY") : undefined);
  return new DatabaseClient(url.href, { token, base: flags.text("base") });
}

function report(error: unknown, output: Output): number {
  if (error instanceof UsageError) {
    output.failure(error.message, "USAGE");
    return EXIT.usage;
  }
  if (error instanceof DatabaseError) {
    output.failure(error.message, error.code);
    return EXIT_BY_STATUS[error.status ?? statusOf(error)] ?? EXIT.failed;
  }
  // This is how fetch fails.
  if (error instanceof TypeError || error instanceof DOMException) {
    const cause = messageOf(error.cause ?? error);
    output.failure(`The server cannot be reached, or broke off: ${cause}`, "CONNECTION_LOST");
    return EXIT.unavailable;
  }
  output.failure(messageOf(error), "INTERNAL_ERROR");
  return EXIT.failed;
}

function aligned(lines: string[][]): string {
  const width = Math.max(...lines.map(([left]) => left.length));
  return lines.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}
