// What an engine supplies for operating a fleet. It is loaded when it is first needed.

import type { SqlValue } from "../values.ts";

type Row = SqlValue[];
type Query = (sql: string, args?: SqlValue[]) => Promise<Row[]>;

/** What Switchyard itself keeps inside a tenant. Dumps leave it out. */
export const OWN_OBJECTS = "^_sys_(lock|write_lock|schema|idempotency|feed_.*)$";

export function isOwnObject(name: SqlValue): boolean {
  return new RegExp(OWN_OBJECTS).test(String(name));
}

/** How a table's rows are read, and written again. */
export interface TableRows {
  select: string;
  /** Up to and with `VALUES`. */
  insert: string;
  /** One of the selected values, as SQL. Null if each row is `insert` alone, with no values. */
  literal: ((value: SqlValue) => string) | null;
}

/** A statement without its semicolon, or a table's rows. */
export type DumpPart = string | TableRows;

export interface Restoring {
  query: Query;
  /** Runs one statement of the dump. */
  run(sql: string): Promise<void>;
}

export const ACTIONS = ["insert", "update", "delete"] as const;

export type Action = (typeof ACTIONS)[number];

/**
 * Triggers that add up changed rows in the table `name`, with the columns `action` and `n`. Those
 * sums are part of the writer's transaction, so they count what is committed and nothing else.
 */
export interface FeedSql {
  install(name: string, table: string, query: Query): string[] | Promise<string[]>;
  /** It can be repeated, and follow an installation that was cut short. */
  remove(name: string): string[];
  /** Gives a row if the trigger named first is on the table named second. */
  readonly findTrigger: string;
  /** Makes the table short, and leaves its sums as they are. */
  compact?(name: string): string;
}

export interface FleetSupport {
  /** Runs before a dump's transaction, where that would not have one snapshot by itself. */
  readonly beginSnapshot?: string[];
  /** Runs inside the dump's snapshot. Throws if there is an object that it cannot write. */
  outline(query: Query): Promise<DumpPart[]>;
  /** For statements of a dump that cannot run as they stand. */
  restorer?(restoring: Restoring): (sql: string) => Promise<void>;
  /** Where a tenant can be made from a file of SQLite's. */
  readonly databaseFile?: {
    /** Into a tenant that is new, and has no connection. */
    write(tenant: string, bytes: AsyncIterable<Uint8Array>): Promise<void>;
    check(query: Query): Promise<void>;
  };
  readonly feed: FeedSql;
  /** Gives the database's size in bytes. */
  readonly sizeQuery: string;
  /** Checks now what would be checked at the commit, where the engine can. */
  readonly checkDeferred?: string;
  /** Where DDL cannot be rolled back: the means to learn, after a crash, whether it ran. */
  readonly ddlRecovery?: {
    /** Takes a lock that its connection keeps, also while a dead client's statement goes on. */
    lock(query: Query, name: string): Promise<void>;
    /** Changes with the schema, and with nothing else. */
    fingerprint(query: Query): Promise<string>;
  };
}

const SQLITE_SIGNATURE = "SQLite format 3\0";

/** What a file is, in words, if its first bytes are those of a database and not of a script. */
export function kindOfDatabaseFile(head: Uint8Array): string | null {
  const start = String.fromCharCode(...head.subarray(0, SQLITE_SIGNATURE.length));
  return start === SQLITE_SIGNATURE ? "a SQLite database" : null;
}
