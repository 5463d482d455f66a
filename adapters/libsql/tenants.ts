import type { TenantStore, TokenMarks } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { discardMark, type Records } from "./records.ts";
import type { Sqld } from "./server.ts";

interface TenantRecord {
  generation: string;
  state: "creating" | "ready" | "deleting";
}

const SELECT = "SELECT generation, state FROM tenants WHERE id = ?";

/**
 * A tenant is a namespace, and a record that says so, since sqld cannot list them. The record is
 * written first and removed last, so that the next call finishes whatever a crash left half done.
 */
export class LibsqlTenants implements TenantStore {
  readonly #sqld: Sqld;
  readonly #records: Records;

  constructor(sqld: Sqld, records: Records) {
    this.#sqld = sqld;
    this.#records = records;
  }

  async list(): Promise<string[]> {
    const rows = await this.#records.read("SELECT id FROM tenants WHERE state = 'ready'");
    return rows.map(([id]) => String(id));
  }

  async find(id: string): Promise<string | null> {
    const record = await this.#read(id);
    return record?.state === "ready" ? record.generation : null;
  }

  async create(id: string, options: { adopt: boolean }): Promise<void> {
    const record = await this.#read(id);
    if (record?.state === "ready") return;
    if (record?.state === "creating") {
      await this.#sqld.createNamespace(id);
      await this.#records.write([
        "UPDATE tenants SET state = 'ready' WHERE generation = ? AND id = ? AND state = 'creating'",
        record.generation,
        id,
      ]);
      return;
    }
    if (record) await this.#finishDeleting(id, record.generation);
    else await this.#claim(id, options.adopt);
    await this.create(id, options);
  }

  async delete(id: string): Promise<void> {
    const [row] = await this.#records.write(
      discardMark(id),
      ["UPDATE tenants SET state = 'deleting' WHERE id = ? RETURNING generation", id],
    );
    if (row) await this.#finishDeleting(id, String(row[0]));
  }

  async #claim(id: string, adopt: boolean): Promise<void> {
    if (!adopt && await this.#sqld.hasNamespace(id)) {
      // Another instance may have made it just now.
      if (await this.#read(id)) return;
      throw new DatabaseError(
        "TENANT_CONFLICT",
        `sqld has a namespace "${id}" that Switchyard did not create. To take it over, adopt it`,
      );
    }
    await this.#records.write(
      ["DELETE FROM token_marks WHERE id = ? AND id NOT IN (SELECT id FROM tenants)", id],
      ["INSERT OR IGNORE INTO tenants VALUES (?, ?, 'creating')", id, crypto.randomUUID()],
    );
  }

  async #finishDeleting(id: string, generation: string): Promise<void> {
    await this.#sqld.deleteNamespace(id);
    await this.#records.write([
      "DELETE FROM tenants WHERE id = ? AND generation = ?",
      id,
      generation,
    ]);
  }

  async #read(id: string): Promise<TenantRecord | null> {
    const [row] = await this.#records.read(SELECT, id);
    return row ? { generation: String(row[0]), state: row[1] as TenantRecord["state"] } : null;
  }
}

export function unsupported(): Promise<never> {
  return Promise.reject(
    new DatabaseError(
      "TENANTS_UNSUPPORTED",
      "This libsql adapter serves one database. Tenants and tokens need sqld's admin API: start " +
        "sqld with --enable-namespaces and --admin-listen-addr, and set adminUrl",
    ),
  );
}

/** For an adapter without `adminUrl`. */
export const NO_TENANTS: TenantStore = {
  list: () => Promise.resolve([]),
  find: () => Promise.resolve(null),
  create: unsupported,
  delete: unsupported,
};

/** Without `adminUrl` there is no place for marks that a client could not reach. */
export const NO_TOKEN_MARKS: TokenMarks = {
  find: () => Promise.resolve(null),
  ensure: unsupported,
  discard: () => Promise.resolve(),
};
