// Switchyard's own tables. No tenant's login has any right on their schema.

import { DatabaseError } from "../errors.ts";
import { sqlState } from "./errors.ts";
import type { Wire } from "./wire.ts";

const FORMAT = 1n;

/** Also the pool's name for the adapter's own connections, since it can be no tenant's id. */
export const RECORDS = "_switchyard";

/** The table, in a tenant's schema or in the records for the root, that `BEGIN IMMEDIATE` locks. */
export const LOCK_TABLE = "_sys_lock";

const SET_UP = `
  CREATE SCHEMA ${RECORDS};
  REVOKE ALL ON SCHEMA ${RECORDS} FROM PUBLIC;
  CREATE TABLE ${RECORDS}.format (version integer NOT NULL);
  INSERT INTO ${RECORDS}.format VALUES (${FORMAT});
  CREATE TABLE ${RECORDS}.tenants (
    id text PRIMARY KEY,
    secret text NOT NULL,
    is_deleting boolean NOT NULL DEFAULT false
  );
  CREATE TABLE ${RECORDS}.token_marks (id text PRIMARY KEY, mark text NOT NULL);
  CREATE TABLE ${RECORDS}.entries (
    owner text COLLATE "C",
    name text COLLATE "C",
    value text NOT NULL,
    PRIMARY KEY (owner, name)
  );
  CREATE INDEX ON ${RECORDS}.entries (name);
  CREATE TABLE ${RECORDS}.${LOCK_TABLE} ()`;

/** Another instance made the schema first. */
const LOST_THE_RACE = new Set(["23505", "42P06"]);

/** Makes the records if they are missing, all or nothing, and checks their format. */
export async function prepareRecords(wire: Wire): Promise<void> {
  const schemas = "SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname::text = $1";
  if ((await wire.query(schemas, [RECORDS])).length === 0) {
    await wire.script(SET_UP).catch((error) => {
      if (!LOST_THE_RACE.has(sqlState(error))) throw error;
    });
  }
  const [[format]] = await wire.query(`SELECT pg_catalog.max(version) FROM ${RECORDS}.format`, []);
  if (format === FORMAT) return;
  throw new DatabaseError(
    "ENGINE_UNAVAILABLE",
    `The records in the schema ${RECORDS} have format ${format}, and this version of Switchyard ` +
      `knows only format ${FORMAT}: upgrade it`,
  );
}
