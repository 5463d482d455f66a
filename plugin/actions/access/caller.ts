import { excerpt } from "../../../adapters/errors.ts";
import { Failure } from "../errors.ts";
import { LIMITS } from "../limits.ts";

/** A `reader` has a tenant's read-only token. `sealed` is whoever opens a sealed call. */
export type Role = "admin" | "reader" | "apptoken" | "sealed";

/** How an app's token is narrowed. What is undefined is not. */
export interface Rights {
  actions?: string[] | undefined;
  /** By their whole names. */
  tables?: string[] | undefined;
  mask?: string[] | undefined;
  budgetLimit?: number | undefined;
}

export interface App {
  id: string;
  name: string;
  /** When its token runs out, in seconds since 1970. */
  expiresAt: number | undefined;
}

const ALWAYS_MASKED = ["password", "password_hash", "secret", "token", "internal_note"];
const RESERVED = /^(sqlite_|_sys_|_cf_|d1_)/i;

/** Who is calling, and what follows from that. */
export class Caller {
  readonly mask: readonly string[];
  readonly budgetLimit: number;

  constructor(readonly role: Role, readonly app: App | null = null, readonly rights: Rights = {}) {
    const own = rights.mask?.map((name) => name.toLowerCase()) ?? [];
    this.mask = app ? [...new Set([...ALWAYS_MASKED, ...own])].sort() : [];
    this.budgetLimit = Math.min(LIMITS.maxBudget, rights.budgetLimit ?? Infinity);
  }

  /** Equal for callers to whom each call gives the same answer. */
  get fingerprint(): string {
    return JSON.stringify([this.role, this.app?.id, this.mask, this.rights.tables]);
  }

  isMasked(column: string): boolean {
    return this.mask.includes(column.toLowerCase());
  }

  /** A table's or an index's name in the database. An app's are all under its id. */
  wholeName(name: string, field: string): string {
    if (RESERVED.test(name)) {
      throw new Failure(
        "ERR_FORBIDDEN_TABLE_SCOPE",
        `${excerpt(name)} starts with a reserved prefix`,
        { field },
      );
    }
    return !this.app || name.startsWith(`${this.app.id}_`) ? name : `${this.app.id}_${name}`;
  }

  mayUse(table: string): boolean {
    const isOwn = this.app ? table.startsWith(`${this.app.id}_`) : !RESERVED.test(table);
    return isOwn && (this.rights.tables?.includes(table) ?? true);
  }

  /** As {@link wholeName}, for a table that must be within the token's scope. */
  tableName(name: string, field = "table"): string {
    const whole = this.wholeName(name, field);
    if (this.mayUse(whole)) return whole;
    throw new Failure(
      "ERR_FORBIDDEN_TABLE_SCOPE",
      `The token is not for the table ${excerpt(name)}`,
      { field },
    );
  }

  checkInScope(action: string, field?: string): void {
    if (this.rights.actions?.includes(action) ?? true) return;
    throw new Failure(
      "ERR_FORBIDDEN_ACTION_SCOPE",
      `The token is not for the action ${excerpt(action)}`,
      { field },
    );
  }
}
