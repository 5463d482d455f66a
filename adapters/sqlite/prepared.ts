import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Column } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { Handle } from "./handle.ts";
import { fromCString, OK, sqlite, toCString } from "./library.ts";

/** A compiled statement, and what has been learned about running it. */
export class Prepared {
  readonly isReadonly: boolean;
  /** It uses something that cannot be stopped in time, so it never runs on the event loop. */
  hasSlowParts = false;
  /** How many runs in a row overran on the event loop, and how many to sit out before the next. */
  overruns = 0;
  runsToSitOut = 0;
  #columns: Column[] | null = null;

  private constructor(readonly pointer: Deno.PointerValue) {
    this.isReadonly = sqlite.isReadonly(pointer) !== 0;
  }

  /** Compiles on a thread: nested views can make even short SQL take long. */
  static async compile(handle: Handle, sql: string, cancellation: Cancellation): Promise<Prepared> {
    const text = toCString(sql);
    const address = new BigUint64Array(1);
    const tail = new BigUint64Array(1);
    // Asking for the address also keeps the bytes from moving.
    const textEnd = Deno.UnsafePointer.value(Deno.UnsafePointer.of(text)) + BigInt(text.length - 1);
    const { slowParts } = handle.hooks;
    const code = await handle.onThread(
      cancellation,
      () => sqlite.prepareOnThread(handle.db, text, text.length, address, tail),
    );
    if (code !== OK) throw cancellation.reason ?? handle.lastError();
    const pointer = Deno.UnsafePointer.create(address[0]);
    if (pointer === null || tail[0] !== textEnd) {
      sqlite.finalize(pointer);
      throw new DatabaseError("SQL_MANY_STATEMENTS", "SQLite does not read this as one statement");
    }
    const prepared = new Prepared(pointer);
    prepared.hasSlowParts = handle.hooks.slowParts !== slowParts;
    return prepared;
  }

  get columns(): readonly Column[] {
    return this.#columns ??= Array.from({ length: sqlite.columnCount(this.pointer) }, (_, at) => ({
      name: fromCString(sqlite.columnName(this.pointer, at)) ?? "",
      decltype: fromCString(sqlite.columnDecltype(this.pointer, at)),
    }));
  }

  /** SQLite compiles a statement again by itself when the schema has changed. */
  noteRecompiled(hasSlowParts: boolean): void {
    this.#columns = null;
    this.hasSlowParts ||= hasSlowParts;
  }

  finalize(): void {
    sqlite.finalize(this.pointer);
  }
}
