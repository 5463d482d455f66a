// Switchyard's own database. No tenant's id can name it, and no tenant has a right on it.

import { randomBytes } from "node:crypto";
import type { Row } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { ERRNO, hasErrno } from "./errors.ts";

export const RECORDS = "_switchyard";

const FORMAT_VERSION = 1n;

// Each can be repeated, by two instances at once too. The format's row comes last, and says "done".
const DEFINITIONS = [
  `CREATE DATABASE IF NOT EXISTS ${RECORDS} CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`,
  `CREATE TABLE IF NOT EXISTS ${RECORDS}.tenants (
    id VARCHAR(48) PRIMARY KEY,
    state ENUM('creating', 'adopting', 'ready', 'deleting') NOT NULL,
    secret CHAR(64) NOT NULL,
    has_logins BOOLEAN NOT NULL DEFAULT FALSE)`,
  `CREATE TABLE IF NOT EXISTS ${RECORDS}.token_marks (
    id VARCHAR(48) PRIMARY KEY,
    mark VARCHAR(255) NOT NULL)`,
  `CREATE TABLE IF NOT EXISTS ${RECORDS}.entries (
    owner VARCHAR(48),
    name VARCHAR(128),
    value LONGTEXT NOT NULL,
    PRIMARY KEY (owner, name),
    INDEX (name))`,
  `CREATE TABLE IF NOT EXISTS ${RECORDS}.format (
    id INT PRIMARY KEY,
    version INT NOT NULL,
    lock_salt CHAR(32) NOT NULL)`,
];

/** Runs a statement as the adapter's own login. */
export type AdminQuery = (sql: string, ...args: SqlValue[]) => Promise<Row[]>;

export interface TenantRecord {
  /** Only a tenant that is ready is listed or served. */
  state: "creating" | "adopting" | "ready" | "deleting";
  secret: string;
  hasLogins: boolean;
}

/** Makes the records if there are none, and refuses those of a later version. */
export async function prepareRecords(query: AdminQuery): Promise<void> {
  const [row] = await query(`SELECT version FROM ${RECORDS}.format`).catch((error) => {
    if (hasErrno(error, ERRNO.unknownDatabase, ERRNO.unknownTable)) return [];
    throw error;
  });
  if (!row) {
    for (const sql of DEFINITIONS) await query(sql);
    const salt = randomBytes(16).toString("hex");
    await query(`INSERT IGNORE INTO ${RECORDS}.format VALUES (1, ?, ?)`, FORMAT_VERSION, salt);
  } else if (row[0] !== FORMAT_VERSION) {
    throw new DatabaseError(
      "ENGINE_UNAVAILABLE",
      `The records in the database ${RECORDS} have format version ${row[0]}, and this Switchyard ` +
        `knows only version ${FORMAT_VERSION}: upgrade it`,
    );
  }
}

export async function readTenant(query: AdminQuery, id: string): Promise<TenantRecord | null> {
  const [row] = await query(
    `SELECT state, secret, has_logins FROM ${RECORDS}.tenants WHERE id = ?`,
    id,
  );
  if (!row) return null;
  const [state, secret, hasLogins] = row;
  return { state: state as TenantRecord["state"], secret: String(secret), hasLogins: !!hasLogins };
}

/**
 * Runs `work` while no other instance changes the tenant. The lock has to outlast DDL's commits, so
 * it is a named one. Any login can take those, hence a name that no tenant can guess.
 */
export async function withTenantLock<T>(
  query: AdminQuery,
  id: string,
  work: () => Promise<T>,
): Promise<T> {
  const [[name]] = await query(`SELECT SHA2(CONCAT(lock_salt, ?), 224) FROM ${RECORDS}.format`, id);
  const [[isTaken]] = await query("SELECT GET_LOCK(?, 30)", name);
  if (isTaken !== 1n) {
    throw new DatabaseError(
      "ENGINE_UNAVAILABLE",
      `Another instance is still changing tenant ${id}`,
    );
  }
  try {
    return await work();
  } finally {
    await query("DO RELEASE_LOCK(?)", name);
  }
}
