import postgres from "postgres";
import { DatabaseError, messageOf } from "../errors.ts";

/** Settings sent with the login. They win over `ALTER ROLE … SET`, and `RESET` returns to them. */
export type Settings = Record<string, string>;

export type DriverOptions = postgres.Options<Record<string, postgres.PostgresType>>;

/** What reading SQL and converting values rely on. */
const FIXED_SETTINGS: Settings = {
  client_encoding: "UTF8",
  standard_conforming_strings: "on",
  TimeZone: "UTC",
  DateStyle: "ISO, MDY",
  IntervalStyle: "postgres",
  extra_float_digits: "3",
  bytea_output: "hex",
};

/** A server and its root database, as the adapter's URL gives them. */
export class Server {
  readonly #url: string;
  readonly #database: string | undefined;

  constructor(url: string) {
    // The driver would take part of such a password for the host, and show it in errors.
    const [, authority, path] = /^[^:]+:\/\/([^/?]*)([^?]*)/.exec(url)!;
    const hosts = authority.slice(authority.lastIndexOf("@") + 1).replaceAll(/\[.*?\]/g, "");
    if (path.includes("@") || /:(?!\d*(,|$))/.test(hosts)) {
      throw invalidUrl("its port is no number, or a / or ? in its password is not percent-encoded");
    }
    this.#url = url;
    try {
      this.#database = postgres(url).options.database ?? undefined;
    } catch (error) {
      throw invalidUrl(messageOf(error));
    }
  }

  /** A client that has not connected yet. */
  client(options: DriverOptions, settings: Settings): postgres.Sql {
    const sql = postgres(this.#url, { database: this.#database, onnotice: false, ...options });
    // Given as options, they would lose to the URL's query.
    Object.assign(sql.options.connection, FIXED_SETTINGS, settings);
    return sql;
  }
}

function invalidUrl(problem: string): DatabaseError {
  return new DatabaseError("CONFIG_INVALID", `The PostgreSQL URL cannot be used: ${problem}`);
}
