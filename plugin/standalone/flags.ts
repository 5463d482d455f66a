import { parseArgs } from "node:util";
import { DatabaseError, messageOf } from "../../adapters/errors.ts";

export const SERVE_USAGE = `Usage: switchyard [flags]

Serves a database for each tenant. With no configuration: SQLite in ./data, on 127.0.0.1:8000.

  --port NUMBER   The port to listen on; 0 takes a free one (default: $PORT, or 8000)
  --host ADDRESS  The address to listen on (default: 127.0.0.1)
  --data DIR      The folder for SQLite's files (default: ./data)
  --config FILE   The configuration file (default: switchyard.json, if it is there)
  --insecure      Listen beyond this machine without authentication
  --help          Show this text
  --version       Show the version`;

export interface Flags {
  port?: string;
  host?: string;
  data?: string;
  config?: string;
  insecure?: boolean;
  help?: boolean;
  version?: boolean;
}

export function parseFlags(args: string[]): Flags {
  try {
    return parseArgs({
      args,
      options: {
        port: { type: "string" },
        host: { type: "string" },
        data: { type: "string" },
        config: { type: "string" },
        insecure: { type: "boolean" },
        help: { type: "boolean", short: "h" },
        version: { type: "boolean" },
      },
    }).values;
  } catch (error) {
    const [problem] = messageOf(error).split(/\.\s/);
    throw new DatabaseError("CONFIG_INVALID", `${problem}. See --help`);
  }
}
