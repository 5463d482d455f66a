// A write's key and its answer are stored in the tenant, in the write's own transaction. So they hold
// across a crash and across instances, whose writes queue for the tenant's lock.

import { createHash } from "node:crypto";
import type { Database } from "../../adapters/database.ts";
import { execute, queryOn, withSession } from "../../adapters/execute.ts";
import { ownSession } from "../../adapters/fleet/apply.ts";
import type { Session } from "../../adapters/session.ts";
import type { Caller } from "./access/caller.ts";
import type { Call } from "./call.ts";
import { Failure } from "./errors.ts";

const KEPT_MS = 24 * 3_600_000;
const TIDY_EVERY_MS = 600_000;
const KEY = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

const tidiedAt = new WeakMap<Database, number>();

export class IdempotencyKey {
  readonly #id: string;
  readonly #request: string;

  /** The caller's rights count as part of the request, so that no answer reaches one with fewer. */
  constructor(readonly key: string, caller: Caller, { name, json }: Call) {
    if (!KEY.test(key)) {
      throw new Failure("ERR_INVALID_IDEMPOTENCY_KEY", "Idempotency-Key must be a UUID");
    }
    this.#id = `${caller.role === "sealed" ? "sealed " : ""}${
      caller.app?.id ?? "admin"
    } ${key.toLowerCase()}`;
    this.#request = createHash("sha256").update(JSON.stringify([caller.fingerprint, name, json]))
      .digest("hex");
  }

  /** Makes the table if need be, and removes old keys now and then. Not inside a transaction. */
  async prepare(database: Database, { isForced = false } = {}): Promise<void> {
    if (!isForced && performance.now() - (tidiedAt.get(database) ?? -Infinity) < TIDY_EVERY_MS) {
      return;
    }
    const session = ownSession(database);
    await withSession(session, async () => {
      const { shortText, text, integer } = database.engine.idioms.types;
      const columns =
        `id ${shortText} PRIMARY KEY, request ${shortText}, answer ${text}, stored_at ${integer}`;
      // Under the lock, since PostgreSQL fails the second of two that make a table at once.
      await execute(session, "BEGIN IMMEDIATE");
      await execute(session, `CREATE TABLE IF NOT EXISTS _sys_idempotency (${columns})`);
      await execute(session, "COMMIT");
      await queryOn(session)("DELETE FROM _sys_idempotency WHERE stored_at < ?", [
        BigInt(Date.now() - KEPT_MS),
      ]);
    });
    tidiedAt.set(database, performance.now());
  }

  /** The answer that this request got before. Null if it is new. */
  async find(session: Session): Promise<string | null> {
    const [row] = await queryOn(session)(
      "SELECT request, answer FROM _sys_idempotency WHERE id = ?",
      [this.#id],
    );
    if (!row) return null;
    if (row[0] === this.#request && row[1] !== null) return String(row[1]);
    const [problem, more] = row[0] === this.#request
      ? ["A request with that key has begun, and has not ended", { retryable: true }]
      : ["That key was used for another request", {}];
    throw new Failure("ERR_IDEMPOTENT_CONFLICT", problem, {
      idempotencyKey: this.key,
      hint: "retry_with_same_body",
      ...more,
    });
  }

  /** With null, it holds the key for work that cannot share its transaction. */
  async store(session: Session, answer: string | null): Promise<void> {
    await queryOn(session)("INSERT INTO _sys_idempotency VALUES (?, ?, ?, ?)", [
      this.#id,
      this.#request,
      answer,
      BigInt(Date.now()),
    ]);
  }

  /** Ends a hold: with the answer, or with null to free the key. */
  async settle(session: Session, answer: string | null): Promise<void> {
    await (answer === null
      ? queryOn(session)("DELETE FROM _sys_idempotency WHERE id = ?", [this.#id])
      : queryOn(session)("UPDATE _sys_idempotency SET answer = ? WHERE id = ?", [
        answer,
        this.#id,
      ]));
  }
}
