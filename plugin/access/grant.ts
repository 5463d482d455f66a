import type { Access } from "../../adapters/contract.ts";
import type { Database, DatabaseUser } from "../../adapters/database.ts";

/** Leave to use one database. */
export interface Grant {
  database: Database;
  access: Access;
  /** Set where the leave rests on a token, and so can end. */
  pass?: Pass;
}

/** A token that was found good. */
export interface Pass {
  /** In milliseconds since 1970. */
  readonly expiresAt: number;
  /** Throws `UNAUTHORIZED` if the token has since expired or been revoked. */
  confirm(): void | Promise<void>;
  /** Aborts `user` when that happens. Returns a way to stop watching. */
  watch(user: DatabaseUser): () => void;
}
