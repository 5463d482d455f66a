// The system's SQLite library. `node:sqlite` will not do: it cannot interrupt a statement.

import { DatabaseError, messageOf } from "../errors.ts";

const P = "pointer";

/** A call that runs on a thread of Deno's blocking pool, and returns a promise. */
const onThread = <const T extends readonly Deno.NativeType[]>(name: string, parameters: T) =>
  ({ name, parameters, result: "i32", nonblocking: true }) as const;

const call = <const T extends readonly Deno.NativeType[], const R extends Deno.NativeResultType>(
  name: string,
  parameters: T,
  result: R,
) => ({ name, parameters, result }) as const;

/** Apple's arm64 passes variadic arguments on the stack, so the registers must be filled first. */
const VARIADICS_ON_STACK = Deno.build.os === "darwin" && Deno.build.arch === "aarch64";

const SYMBOLS = {
  version: call("sqlite3_libversion_number", [], "i32"),
  isThreadsafe: call("sqlite3_threadsafe", [], "i32"),
  limitHeap: call("sqlite3_hard_heap_limit64", ["i64"], "i64"),
  limitCaches: call("sqlite3_soft_heap_limit64", ["i64"], "i64"),
  openOnThread: onThread("sqlite3_open_v2", ["buffer", "buffer", "i32", P]),
  closeOnThread: onThread("sqlite3_close_v2", [P]),
  execOnThread: onThread("sqlite3_exec", [P, "buffer", P, P, P]),
  prepareOnThread: onThread("sqlite3_prepare_v2", [P, "buffer", "i32", "buffer", "buffer"]),
  stepOnThread: onThread("sqlite3_step", [P]),
  resetOnThread: onThread("sqlite3_reset", [P]),
  step: call("sqlite3_step", [P], "i32"),
  reset: call("sqlite3_reset", [P], "i32"),
  finalize: call("sqlite3_finalize", [P], "i32"),
  interrupt: call("sqlite3_interrupt", [P], "void"),
  limit: call("sqlite3_limit", [P, "i32", "i32"], "i32"),
  config: call("sqlite3_db_config", [P, "i32", "i64", "buffer"], "i32"),
  configPadded: call(
    "sqlite3_db_config",
    [P, "i32", P, P, P, P, P, P, "i64", "buffer"],
    "i32",
  ),
  setAuthorizer: call("sqlite3_set_authorizer", [P, "function", P], "i32"),
  setProgressHandler: call("sqlite3_progress_handler", [P, "i32", "function", P], "void"),
  createFunction: call(
    "sqlite3_create_function",
    [P, "buffer", "i32", "i32", P, "function", P, P],
    "i32",
  ),
  userData: call("sqlite3_user_data", [P], P),
  resultInteger: call("sqlite3_result_int64", [P, "i64"], "void"),
  errorCode: call("sqlite3_extended_errcode", [P], "i32"),
  errorMessage: call("sqlite3_errmsg", [P], P),
  isAutocommit: call("sqlite3_get_autocommit", [P], "i32"),
  transactionState: call("sqlite3_txn_state", [P, P], "i32"),
  changes: call("sqlite3_changes64", [P], "i64"),
  totalChanges: call("sqlite3_total_changes64", [P], "i64"),
  lastInsertRowid: call("sqlite3_last_insert_rowid", [P], "i64"),
  setLastInsertRowid: call("sqlite3_set_last_insert_rowid", [P, "i64"], "void"),
  isReadonly: call("sqlite3_stmt_readonly", [P], "i32"),
  parameterCount: call("sqlite3_bind_parameter_count", [P], "i32"),
  clearBindings: call("sqlite3_clear_bindings", [P], "i32"),
  bindInteger: call("sqlite3_bind_int64", [P, "i32", "i64"], "i32"),
  bindFloat: call("sqlite3_bind_double", [P, "i32", "f64"], "i32"),
  bindText: call("sqlite3_bind_text", [P, "i32", "buffer", "i32", "isize"], "i32"),
  bindBlob: call("sqlite3_bind_blob", [P, "i32", "buffer", "i32", "isize"], "i32"),
  columnCount: call("sqlite3_column_count", [P], "i32"),
  columnName: call("sqlite3_column_name", [P, "i32"], P),
  columnDecltype: call("sqlite3_column_decltype", [P, "i32"], P),
  columnType: call("sqlite3_column_type", [P, "i32"], "i32"),
  columnInteger: call("sqlite3_column_int64", [P, "i32"], "i64"),
  columnFloat: call("sqlite3_column_double", [P, "i32"], "f64"),
  columnText: call("sqlite3_column_text", [P, "i32"], P),
  columnBlob: call("sqlite3_column_blob", [P, "i32"], P),
  columnBytes: call("sqlite3_column_bytes", [P, "i32"], "i32"),
} as const;

const MIN_VERSION = 3_038_000;

const SYSTEM_NAMES: Record<string, string[]> = {
  darwin: [
    "/opt/homebrew/opt/sqlite/lib/libsqlite3.dylib",
    "/usr/local/opt/sqlite/lib/libsqlite3.dylib",
    "libsqlite3.dylib",
  ],
  windows: ["sqlite3.dll", "winsqlite3.dll"],
};

function load(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  const chosen = Deno.env.get("DENO_SQLITE_PATH");
  const names = chosen ? [chosen] : SYSTEM_NAMES[Deno.build.os] ?? ["libsqlite3.so.0"];
  let problem = "";
  for (const name of names) {
    try {
      const { symbols } = Deno.dlopen(name, SYMBOLS);
      if (symbols.version() >= MIN_VERSION && symbols.isThreadsafe()) return symbols;
      problem = `${name} is too old, or was built without threads`;
    } catch (error) {
      problem = messageOf(error).replaceAll(/\s+/g, " ");
    }
  }
  throw new DatabaseError(
    "ENGINE_UNAVAILABLE",
    "Switchyard needs the SQLite library, 3.38 or later. Install it (apt install libsqlite3-0, " +
      `brew install sqlite), or set DENO_SQLITE_PATH to its file. The cause: ${problem}`,
  );
}

export const sqlite = load();

export const OK = 0;
export const ROW = 100;
export const DONE = 101;

const encoder = new TextEncoder();

export function toCString(text: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(`${text}\0`);
}

export function fromCString(pointer: Deno.PointerValue): string | null {
  return pointer && Deno.UnsafePointerView.getCString(pointer);
}

/** Sets one of `sqlite3_db_config`'s switches (-1 leaves it), and returns how it then stands. */
export function configure(db: Deno.PointerValue, option: number, value: -1 | 0 | 1): boolean {
  const result = new Int32Array(1);
  if (!VARIADICS_ON_STACK) sqlite.config(db, option, BigInt(value), result);
  else sqlite.configPadded(db, option, null, null, null, null, null, null, BigInt(value), result);
  return result[0] === 1;
}
