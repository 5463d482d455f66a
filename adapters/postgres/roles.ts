// A tenant's two logins. The adapter's login owns the schema, so a tenant cannot open it to others.

import { generationOf, loginOf } from "../logins.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import type { AdminSession } from "./admin.ts";
import { LOCK_TABLE } from "./records.ts";

/** Statements that give the role `$2` all in the schema `$1` that is not part of something else. */
const HAND_OVER = `
  SELECT format('ALTER %s %s OWNER TO %I', kind, (pg_identify_object(class, id, 0)).identity, $2)
  FROM (
    SELECT 'TABLE', tableoid, oid, relnamespace FROM pg_class
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND relname <> '${LOCK_TABLE}'
    UNION ALL SELECT 'ROUTINE', tableoid, oid, pronamespace FROM pg_proc
    UNION ALL SELECT 'TYPE', tableoid, oid, typnamespace FROM pg_type t
    WHERE typtype IN ('d', 'e', 'r')
      OR EXISTS (SELECT FROM pg_class c WHERE c.oid = t.typrelid AND c.relkind = 'c')
  ) objects(kind, class, id, namespace)
  WHERE namespace = (SELECT oid FROM pg_namespace WHERE nspname = $1)
    AND NOT EXISTS (
      SELECT FROM pg_depend WHERE classid = class AND objid = id AND objsubid = 0
        AND (deptype IN ('e', 'i') OR deptype = 'a' AND refobjsubid > 0))`;

/** What `pg_stat_activity` shows for a tenant's connections, whichever login they use. */
export function applicationName(secret: string): string {
  return `switchyard ${generationOf(secret)}`;
}

/** Those of the tenant's logins that exist: under shared isolation it has none. */
export function existingLogins(session: AdminSession, secret: string): Promise<string[]> {
  const sql = "SELECT rolname FROM pg_roles WHERE rolname IN ($1, $2)";
  return session.texts(sql, loginOf(secret, "rw").user, loginOf(secret, "ro").user);
}

/** Makes the logins, or puts back what the tenant has changed of them. Needs a transaction. */
export async function ensureLogins(
  session: AdminSession,
  id: string,
  secret: string,
): Promise<void> {
  const existing = await existingLogins(session, secret);
  const [[database, isSuperuser]] = await session.query(
    "SELECT quote_ident(current_database()), current_setting('is_superuser') = 'on'",
  );
  for (const { user, password } of [loginOf(secret, "rw"), loginOf(secret, "ro")]) {
    const isNew = !existing.includes(user);
    await session.script(`
      ${isNew ? "CREATE" : "ALTER"} ROLE ${user} LOGIN PASSWORD ${quoteText(password)};
      ALTER ROLE ${user} RESET ALL;
      ALTER ROLE ${user} IN DATABASE ${database} RESET ALL`);
    // Only a member may end a login's connections, and drop what it owns.
    if (isNew && !isSuperuser) await session.script(`GRANT ${user} TO CURRENT_USER`);
    const sql = "SELECT has_database_privilege($1::name, current_database(), 'CONNECT')";
    const [[mayConnect]] = await session.query(sql, user);
    if (!mayConnect) await session.script(`GRANT CONNECT ON DATABASE ${database} TO ${user}`);
  }
  if (existing.length < 2) await grantSchema(session, id, secret);
}

async function grantSchema(session: AdminSession, id: string, secret: string): Promise<void> {
  const schema = quoteName(id);
  const writer = loginOf(secret, "rw").user;
  const reader = loginOf(secret, "ro").user;
  const byDefault = `ALTER DEFAULT PRIVILEGES FOR ROLE ${writer} IN SCHEMA ${schema}`;
  await session.script([
    `GRANT USAGE, CREATE ON SCHEMA ${schema} TO ${writer}`,
    `GRANT USAGE ON SCHEMA ${schema} TO ${reader}`,
    `GRANT UPDATE ON ${schema}.${LOCK_TABLE} TO ${writer}`,
    ...await session.texts(HAND_OVER, id, writer),
    ...["TABLES", "SEQUENCES"].flatMap((kind) => [
      `GRANT SELECT ON ALL ${kind} IN SCHEMA ${schema} TO ${reader}`,
      `${byDefault} GRANT SELECT ON ${kind} TO ${reader}`,
    ]),
  ].join(";"));
}

/** Ends the tenant's connections, those of other instances too. */
export async function endConnections(session: AdminSession, secret: string): Promise<void> {
  await session.query(
    `SELECT pg_catalog.pg_terminate_backend(pid) FROM pg_catalog.pg_stat_activity
     WHERE usename::text IN ($1, $2) OR usename = SESSION_USER AND application_name = $3`,
    loginOf(secret, "rw").user,
    loginOf(secret, "ro").user,
    applicationName(secret),
  );
}
