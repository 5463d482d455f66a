// Opening a connection, and making its session the same whatever the server's defaults are.

import type { Access } from "../contract.ts";
import type { Login } from "../logins.ts";
import type { Address } from "./address.ts";
import { unavailable } from "./errors.ts";
import { ask } from "./results.ts";
import { Wire } from "./wire.ts";

const SQL_MODE = [
  "ANSI_QUOTES",
  "PIPES_AS_CONCAT",
  "STRICT_ALL_TABLES",
  "NO_AUTO_VALUE_ON_ZERO",
  "NO_ENGINE_SUBSTITUTION",
].join();

/** Past these, the server cuts a result short with no more than a warning. */
const UNLIMITED = 2 ** 32 - 1;

export interface SessionOptions {
  /** Empty for none. */
  database: string;
  access: Access;
  /** How long a statement may run. A wait for a lock ends just before, as `SQLITE_BUSY`. */
  statementMs: number;
}

export interface ServerLimits {
  packetBytes: number;
  preparedStatements: number;
  /** See `parameter_types.ts`. */
  fixesParameterTypes: boolean;
}

export async function logIn(address: Address, login: Login, database = ""): Promise<Wire> {
  const options = { ...address.server, ...login, database: database || undefined };
  if (!address.lacksTls) {
    try {
      return await Wire.open(options);
    } catch (error) {
      const hasNoTls = error instanceof Error && /does not support secure/.test(error.message);
      if (!hasNoTls || !address.tlsIsOptional) throw error;
      address.lacksTls = true;
    }
  }
  try {
    return await Wire.open({ ...options, ssl: undefined });
  } catch (error) {
    address.lacksTls = false;
    throw error;
  }
}

/** Sets up a new session, or closes it and fails. */
export async function startSession(wire: Wire, options: SessionOptions): Promise<ServerLimits> {
  try {
    await applySettings(wire, options);
    const [[packet, prepared, version]] = await ask(
      wire,
      "SELECT @@max_allowed_packet, @@max_prepared_stmt_count, VERSION()",
    );
    return {
      packetBytes: Number(packet),
      preparedStatements: Number(prepared),
      fixesParameterTypes: !String(version).includes("MariaDB"),
    };
  } catch (error) {
    await wire.close();
    throw unavailable(error);
  }
}

export async function applySettings(wire: Wire, options: SessionOptions): Promise<void> {
  const lockSeconds = Math.max(1, Math.ceil(options.statementMs / 1000) - 1);
  // Only MariaDB runs the first comment, and only MySQL the second. Under NO_BACKSLASH_ESCAPES,
  // MySQL misreads the strings in a table's checks and defaults, so there the wire escapes.
  await ask(
    wire,
    `SET NAMES utf8mb4, sql_mode = '${SQL_MODE}', time_zone = '+00:00', lc_messages = 'en_US',
      autocommit = 1, completion_type = 'NO_CHAIN', foreign_key_checks = 1,
      default_storage_engine = InnoDB, session_track_state_change = 1,
      innodb_lock_wait_timeout = ${lockSeconds}, lock_wait_timeout = ${lockSeconds},
      net_write_timeout = 3600, group_concat_max_len = ${UNLIMITED}
      /*M! , sql_mode = '${SQL_MODE},NO_BACKSLASH_ESCAPES,SIMULTANEOUS_ASSIGNMENT',
        max_recursive_iterations = ${UNLIMITED} */
      /*!80003 , cte_max_recursion_depth = ${UNLIMITED} */`,
  );
  wire.hasStandardStrings = true;
  if (options.access === "ro") await ask(wire, "SET SESSION TRANSACTION READ ONLY");
}
