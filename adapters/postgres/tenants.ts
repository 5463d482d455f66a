import type { TenantStore } from "../contract.ts";
import { DatabaseError, excerpt } from "../errors.ts";
import { generationOf, newLoginSecret } from "../logins.ts";
import { quoteName } from "../sql/dialect.ts";
import { unquote } from "../sql/tokenizer.ts";
import type { Admin, AdminSession } from "./admin.ts";
import { LOCK_TABLE, RECORDS } from "./records.ts";
import { endConnections, ensureLogins, existingLogins } from "./roles.ts";
import { MARK_OF } from "./token_marks.ts";

export const SECRET_OF = `SELECT secret FROM ${RECORDS}.tenants WHERE id = $1 AND NOT is_deleting`;

/** PostgreSQL fails, rather than waits, when two transactions change the same rights. */
export const ONE_CHANGE_AT_A_TIME = `LOCK ${RECORDS}.format IN EXCLUSIVE MODE`;

/**
 * A tenant is a schema, a record and, unless logins are shared, two logins. It is made in one
 * transaction. It is deleted in two, and a deletion that was cut short is finished later.
 */
export class PostgresTenants implements TenantStore {
  readonly #admin: Admin;
  readonly #hasLogins: boolean;
  /** The secrets last read, so that connecting need not ask for them. */
  readonly #secrets: Map<string, string>;
  #hasSwept = false;

  constructor(admin: Admin, hasLogins: boolean, secrets: Map<string, string>) {
    this.#admin = admin;
    this.#hasLogins = hasLogins;
    this.#secrets = secrets;
  }

  list(): Promise<string[]> {
    return this.#use((session) =>
      session.texts(`SELECT id FROM ${RECORDS}.tenants WHERE NOT is_deleting`)
    );
  }

  async find(id: string): Promise<string | null> {
    const secret = await this.#admin.lookUp(SECRET_OF, id);
    if (secret === null) this.#secrets.delete(id);
    else this.#secrets.set(id, secret);
    return secret && generationOf(secret);
  }

  async create(id: string, { adopt }: { adopt: boolean }): Promise<void> {
    await this.#use(async (session) => {
      await checkNotRoot(session, id);
      while (!await session.transaction(() => this.#tryCreate(session, id, adopt))) {
        await finishDeleting(session, id);
      }
    });
    this.#forget(id);
  }

  async delete(id: string): Promise<void> {
    try {
      await this.#use(async (session) => {
        const [secret] = await session.texts(SECRET_OF, id);
        if (secret) await beginDeleting(session, id, secret);
        await finishDeleting(session, id);
      });
    } finally {
      this.#forget(id);
    }
  }

  /** False if an earlier tenant of that id is still being deleted. */
  async #tryCreate(session: AdminSession, id: string, adopt: boolean): Promise<boolean> {
    await session.script(ONE_CHANGE_AT_A_TIME);
    const [record] = await session.query(
      `SELECT is_deleting FROM ${RECORDS}.tenants WHERE id = $1`,
      id,
    );
    if (record) return !record[0];
    const [isTaken] = await session.query("SELECT 1 FROM pg_namespace WHERE nspname = $1", id);
    if (isTaken && !adopt) {
      throw conflict(id, 'Switchyard did not make it. To take it over, send "adopt": true');
    }
    const schema = quoteName(id);
    await session.script(`
      ${isTaken ? `ALTER SCHEMA ${schema} OWNER TO CURRENT_USER` : `CREATE SCHEMA ${schema}`};
      REVOKE ALL ON SCHEMA ${schema} FROM PUBLIC;
      CREATE TABLE IF NOT EXISTS ${schema}.${LOCK_TABLE} ()`);
    const secret = newLoginSecret();
    await session.query(`INSERT INTO ${RECORDS}.tenants (id, secret) VALUES ($1, $2)`, id, secret);
    await session.query(`DELETE FROM ${RECORDS}.token_marks WHERE id = $1`, id);
    if (this.#hasLogins) await ensureLogins(session, id, secret);
    return true;
  }

  /** The first use also finishes the deletions that a crash cut short. */
  #use<T>(work: (session: AdminSession) => Promise<T>): Promise<T> {
    return this.#admin.use(async (session) => {
      if (!this.#hasSwept) {
        this.#hasSwept = true;
        const ids = await session.texts(`SELECT id FROM ${RECORDS}.tenants WHERE is_deleting`);
        // One that cannot be finished says why when it is next created or deleted.
        for (const id of ids) await finishDeleting(session, id).catch(() => {});
      }
      return await work(session);
    });
  }

  #forget(id: string): void {
    this.#secrets.delete(id);
    this.#admin.forget(SECRET_OF, id);
    this.#admin.forget(MARK_OF, id);
  }
}

/** A schema on the root's search path is part of the root, or would become so by being made. */
async function checkNotRoot(session: AdminSession, id: string): Promise<void> {
  const [[user, searchPath]] = await session.query(
    "SELECT CURRENT_USER, pg_catalog.current_setting('search_path')",
  );
  const schemas = String(searchPath).split(",").map((name) => unquote(name.trim() || '""'));
  if (schemas.some((name) => id === (name === "$user" ? user : name.toLowerCase()))) {
    throw conflict(id, "it is on the root database's search path");
  }
}

/** From here on the tenant is not found, and cannot connect. */
async function beginDeleting(session: AdminSession, id: string, secret: string): Promise<void> {
  // An open transaction of the tenant's could hold a lock on its own login.
  await endConnections(session, secret);
  await session.transaction(async () => {
    await session.script(ONE_CHANGE_AT_A_TIME);
    await session.query(
      `WITH tenant AS (
         UPDATE ${RECORDS}.tenants SET is_deleting = true WHERE secret = $2 AND id = $1 RETURNING id)
       DELETE FROM ${RECORDS}.token_marks WHERE id IN (SELECT id FROM tenant)`,
      id,
      secret,
    );
    for (const user of await existingLogins(session, secret)) {
      await session.script(`ALTER ROLE ${user} NOLOGIN`);
    }
  });
}

function finishDeleting(session: AdminSession, id: string): Promise<void> {
  return session.transaction(async () => {
    await session.script(ONE_CHANGE_AT_A_TIME);
    const [secret] = await session.texts(
      `DELETE FROM ${RECORDS}.tenants WHERE id = $1 AND is_deleting RETURNING secret`,
      id,
    );
    if (!secret) return;
    await endConnections(session, secret);
    await session.script(`DROP SCHEMA IF EXISTS ${quoteName(id)} CASCADE`);
    const logins = (await existingLogins(session, secret)).join();
    if (logins) await session.script(`DROP OWNED BY ${logins} CASCADE; DROP ROLE ${logins}`);
  });
}

function conflict(id: string, reason: string): DatabaseError {
  const message = `The schema ${excerpt(id)} cannot become a tenant: ${reason}`;
  return new DatabaseError("TENANT_CONFLICT", message);
}
