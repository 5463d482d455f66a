import { LRUCache } from "lru-cache";
import type { TokenMarks } from "../contract.ts";
import type { Admin } from "./admin.ts";
import { type AdminQuery, RECORDS } from "./records.ts";

/** A database's mark is a row among the records. */
export class TokenMarkRows implements TokenMarks {
  readonly #admin: Admin;
  /** For when no connection is free to ask. */
  readonly #lastSeen = new LRUCache<string, string>({ max: 4096 });

  constructor(admin: Admin) {
    this.#admin = admin;
  }

  find(id: string): Promise<string | null> {
    return this.#admin.lookUp((query) => this.#read(query, id), this.#lastSeen.get(id));
  }

  ensure(id: string, mark: string): Promise<string> {
    return this.#admin.lookUp(async (query) => {
      // Another instance may discard the mark between the two statements.
      for (;;) {
        const standing = await this.#read(query, id);
        if (standing !== null) return standing;
        await query(`INSERT IGNORE INTO ${RECORDS}.token_marks VALUES (?, ?)`, id, mark);
      }
    });
  }

  discard(id: string): Promise<void> {
    return this.#admin.lookUp((query) => this.discardOn(query, id));
  }

  async discardOn(query: AdminQuery, id: string): Promise<void> {
    await query(`DELETE FROM ${RECORDS}.token_marks WHERE id = ?`, id);
    this.#lastSeen.delete(id);
  }

  async #read(query: AdminQuery, id: string): Promise<string | null> {
    const [row] = await query(`SELECT mark FROM ${RECORDS}.token_marks WHERE id = ?`, id);
    const mark = row && String(row[0]);
    this.#lastSeen.set(id, mark);
    return mark ?? null;
  }
}
