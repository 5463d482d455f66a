// The callbacks that SQLite makes into JavaScript. One set serves all connections. A call from
// another thread waits there until the event loop has answered it.

import type { Counters } from "../contract.ts";
import { excerpt } from "../errors.ts";
import { fromCString, sqlite, toCString } from "./library.ts";
import {
  QUICK_FUNCTIONS,
  REFUSED_FUNCTIONS,
  REFUSED_TABLES,
  rulePragma,
  SLOW_TABLES,
} from "./policy.ts";

const ALLOW = 0, DENY = 1, IGNORE = 2;
const PRAGMA = 19, READ = 20, ATTACH = 24, DETACH = 25, FUNCTION = 31;
const UTF8 = 1, INNOCUOUS = 0x200000;

/**
 * Who is compiling. `inline` compiles nothing, since that takes unbounded time; `describe` must
 * not let a pragma act, which many do as they are compiled; `vacuum` attaches a scratch file.
 */
export type HookMode = "tenant" | "inline" | "describe" | "vacuum" | "server";

const hooksById = new Map<bigint, Hooks>();
let lastId = 0n;

/** One connection's side of the callbacks. */
export class Hooks {
  readonly #id = ++lastId;
  readonly #db: Deno.PointerValue;
  mode: HookMode = "tenant";
  /** Rises whenever SQLite compiles, which it does by itself after a change of schema. */
  compilations = 0;
  /** Rises whenever it compiles something that must stay off the event loop. */
  slowParts = 0;
  hasChangedSettings = false;
  /** Why the last refusal was made; SQLite's own message does not say. */
  refusal: string | null = null;
  /** The running statement's session, and the connection's own total as that statement began. */
  counters: Readonly<Counters> | null = null;
  totalChangesAtStart = 0n;

  constructor(db: Deno.PointerValue) {
    this.#db = db;
    hooksById.set(this.#id, this);
    const id = Deno.UnsafePointer.create(this.#id);
    sqlite.setAuthorizer(db, authorizer.pointer, id);
    for (const [name, callback] of COUNTER_FUNCTIONS) {
      sqlite.createFunction(db, name, 0, UTF8 | INNOCUOUS, id, callback.pointer, null, null);
    }
  }

  /** Call once the connection is closed. */
  dispose(): void {
    hooksById.delete(this.#id);
  }

  authorize(action: number, first: Deno.PointerValue, second: Deno.PointerValue): number {
    if (this.mode === "server") return ALLOW;
    if (this.mode === "inline") return DENY;
    this.compilations++;
    switch (action) {
      case READ:
        return this.#authorizeRead(lowerCase(first));
      case FUNCTION:
        return this.#authorizeFunction(lowerCase(second));
      case PRAGMA:
        return this.#authorizePragma(lowerCase(first), fromCString(second));
      case ATTACH:
      case DETACH:
        if (this.mode === "vacuum" && fromCString(first) === "") return ALLOW;
        return this.#refuse("ATTACH and VACUUM INTO reach outside the tenant's database");
      default:
        return ALLOW;
    }
  }

  /** `changes()` as the session would see it on a connection of its own. */
  changes(): bigint {
    if (this.#changesInStatement() > 0n) return sqlite.changes(this.#db);
    return BigInt(this.counters?.changes ?? 0);
  }

  totalChanges(): bigint {
    return BigInt(this.counters?.totalChanges ?? 0) + this.#changesInStatement();
  }

  #changesInStatement(): bigint {
    return sqlite.totalChanges(this.#db) - this.totalChangesAtStart;
  }

  #authorizeRead(table: string): number {
    if (SLOW_TABLES.has(table)) this.slowParts++;
    return REFUSED_TABLES.has(table) ? this.#refuse(`${table} belongs to the server`) : ALLOW;
  }

  #authorizeFunction(name: string): number {
    if (!QUICK_FUNCTIONS.has(name)) this.slowParts++;
    return REFUSED_FUNCTIONS.has(name) ? this.#refuse(`${name}() would load code`) : ALLOW;
  }

  #authorizePragma(name: string, value: string | null): number {
    const ruling = rulePragma(name, value);
    if (ruling === "refuse") {
      return this.#refuse(`the pragma ${excerpt(name)} is unknown, or is the server's to set`);
    }
    const isSetting = ruling === "allow-as-state" || (name.endsWith("foreign_keys") && !!value);
    if (this.mode === "describe" && isSetting) return IGNORE;
    if (ruling === "allow-as-state") this.hasChangedSettings = true;
    return ALLOW;
  }

  #refuse(reason: string): number {
    this.refusal = reason;
    return DENY;
  }
}

function lowerCase(pointer: Deno.PointerValue): string {
  return fromCString(pointer)?.toLowerCase() ?? "";
}

function hooksOf(id: Deno.PointerValue): Hooks | undefined {
  return hooksById.get(Deno.UnsafePointer.value(id));
}

const authorizer = new Deno.UnsafeCallback(
  { parameters: ["pointer", "i32", "pointer", "pointer", "pointer", "pointer"], result: "i32" },
  (id, action, first, second) => hooksOf(id)?.authorize(action, first, second) ?? DENY,
);

const COUNTER_FUNCTIONS = ([["changes", "changes"], ["total_changes", "totalChanges"]] as const)
  .map(([sqlName, method]) => {
    const callback = new Deno.UnsafeCallback(
      { parameters: ["pointer", "i32", "pointer"], result: "void" },
      (context) => sqlite.resultInteger(context, hooksOf(sqlite.userData(context))![method]()),
    );
    return [toCString(sqlName), callback] as const;
  });
