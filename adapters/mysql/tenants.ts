import type { TenantStore } from "../contract.ts";
import { DatabaseError, excerpt } from "../errors.ts";
import { generationOf, newLoginSecret } from "../logins.ts";
import { tenantNotFound } from "../tenant_id.ts";
import type { Admin } from "./admin.ts";
import { backquote } from "./literals.ts";
import {
  createDatabase,
  dropLogins,
  endConnections,
  grantLogins,
  inspectDatabase,
  isOpenToAll,
  makeUtf8,
} from "./provision.ts";
import {
  type AdminQuery,
  readTenant,
  RECORDS,
  type TenantRecord,
  withTenantLock,
} from "./records.ts";
import type { TokenMarkRows } from "./token_marks.ts";

export interface TenantOptions {
  rootDatabase: string;
  usesLogins: boolean;
}

/**
 * A tenant is a database and a record. DDL cannot be rolled back, so the record says how far a
 * change has come, and repeating the call finishes one that a crash cut short.
 */
export class MysqlTenants implements TenantStore {
  readonly #admin: Admin;
  readonly #marks: TokenMarkRows;
  readonly #options: TenantOptions;
  /** As last read, so that opening a connection does not need a second one. */
  readonly #secrets = new Map<string, string>();

  constructor(admin: Admin, marks: TokenMarkRows, options: TenantOptions) {
    this.#admin = admin;
    this.#marks = marks;
    this.#options = options;
  }

  async list(): Promise<string[]> {
    const rows = await this.#admin.lookUp((query) =>
      query(`SELECT id FROM ${RECORDS}.tenants WHERE state = 'ready'`)
    );
    return rows.map(([id]) => String(id));
  }

  async find(id: string): Promise<string | null> {
    const secret = await this.#admin.lookUp(async (query) => {
      const record = await readTenant(query, id);
      return record?.state === "ready" ? record.secret : null;
    }, this.#secrets.get(id));
    if (secret === null) this.#secrets.delete(id);
    else this.#secrets.set(id, secret);
    return secret && generationOf(secret);
  }

  /** Of a tenant that `find` has found. */
  secretOf(id: string): string {
    const secret = this.#secrets.get(id);
    if (secret === undefined) throw tenantNotFound(id);
    return secret;
  }

  async create(id: string, { adopt }: { adopt: boolean }): Promise<void> {
    if (id === this.#options.rootDatabase.toLowerCase()) {
      throw conflict(id, "is the adapter's root database, which cannot be a tenant");
    }
    const secret = await this.#admin.change((query) =>
      withTenantLock(query, id, async () => {
        const record = await readTenant(query, id);
        if (record?.state === "ready") return record.secret;
        if (record) await this.#remove(query, id, record);
        return await this.#make(query, id, adopt);
      })
    );
    if (!this.#secrets.has(id)) this.#secrets.set(id, secret);
  }

  async delete(id: string): Promise<void> {
    this.#secrets.delete(id);
    await this.#admin.change((query) =>
      withTenantLock(query, id, async () => {
        const record = await readTenant(query, id);
        if (record) await this.#remove(query, id, record);
      })
    );
  }

  /** Undoes what keeps a tenant from connecting: it can change its password, or drop its database. */
  repair(query: AdminQuery, id: string, secret: string): Promise<void> {
    return withTenantLock(query, id, async () => {
      const record = await readTenant(query, id);
      if (record?.state !== "ready" || record.secret !== secret) throw tenantNotFound(id);
      await createDatabase(query, id);
      if (this.#options.usesLogins) await grantLogins(query, id, secret);
    });
  }

  async #make(query: AdminQuery, id: string, adopt: boolean): Promise<string> {
    const exists = await inspectDatabase(query, id) !== "absent";
    if (exists && !adopt) {
      throw conflict(
        id,
        'exists, and Switchyard did not create it. Say "adopt": true to take it over',
      );
    }
    if (this.#options.usesLogins && await isOpenToAll(query, id)) {
      throw conflict(id, "would be open to every login, by a grant in mysql.db. Choose another id");
    }
    const secret = newLoginSecret();
    await query(
      `INSERT INTO ${RECORDS}.tenants (id, state, secret) VALUES (?, ?, ?)`,
      id,
      exists ? "adopting" : "creating",
      secret,
    );
    await (exists ? makeUtf8(query, id) : createDatabase(query, id));
    if (this.#options.usesLogins) await grantLogins(query, id, secret);
    await this.#marks.discardOn(query, id);
    await setState(query, id, "ready");
    return secret;
  }

  async #remove(query: AdminQuery, id: string, record: TenantRecord): Promise<void> {
    // A tenant that was never ready has stored nothing, so any table there is someone else's.
    const ownsDatabase = record.state === "creating"
      ? await inspectDatabase(query, id) === "empty"
      : record.state !== "adopting";
    if (ownsDatabase) await setState(query, id, "deleting");
    await this.#marks.discardOn(query, id);
    if (record.hasLogins) await dropLogins(query, record.secret);
    if (ownsDatabase) {
      await endConnections(query, id, record.secret);
      await query(`DROP DATABASE IF EXISTS ${backquote(id)}`);
    }
    await query(`DELETE FROM ${RECORDS}.tenants WHERE id = ?`, id);
  }
}

async function setState(
  query: AdminQuery,
  id: string,
  state: TenantRecord["state"],
): Promise<void> {
  await query(`UPDATE ${RECORDS}.tenants SET state = ? WHERE id = ?`, state, id);
}

function conflict(id: string, problem: string): DatabaseError {
  return new DatabaseError("TENANT_CONFLICT", `The database ${excerpt(id)} ${problem}`);
}
