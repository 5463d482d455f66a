// What a tenant's SQL may do, asked by SQLite's authorizer as it compiles a statement.

const words = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

/** Any argument is fine: they only read, or change the tenant's own file or transaction. */
const OPEN_PRAGMAS = words(`
  application_id collation_list compile_options data_version defer_foreign_keys foreign_key_check
  foreign_key_list freelist_count function_list incremental_vacuum index_info index_list
  index_xinfo integrity_check module_list optimize page_count pragma_list quick_check shrink_memory
  table_info table_list table_xinfo user_version wal_checkpoint foreign_keys`);

/** Setting one gives the connection a state that the next borrower must not meet. */
const SESSION_PRAGMAS = words(`
  analysis_limit auto_vacuum automatic_index case_sensitive_like cell_size_check
  ignore_check_constraints legacy_alter_table query_only recursive_triggers
  reverse_unordered_selects`);

/** The server's settings: they can be read, but not set. */
const SERVER_PRAGMAS = words(`
  busy_timeout cache_size cache_spill checkpoint_fullfsync encoding fullfsync journal_mode
  journal_size_limit locking_mode max_page_count mmap_size page_size read_uncommitted
  schema_version secure_delete synchronous temp_store threads trusted_schema wal_autocheckpoint
  writable_schema`);

export type PragmaRuling = "allow" | "allow-as-state" | "refuse";

export function rulePragma(name: string, value: string | null): PragmaRuling {
  if (OPEN_PRAGMAS.has(name)) return "allow";
  if (SESSION_PRAGMAS.has(name)) return value === null ? "allow" : "allow-as-state";
  if (!SERVER_PRAGMAS.has(name)) return "refuse";
  // Many apps ask for WAL as they start, and it is already so.
  const changesNothing = value === null || (name === "journal_mode" && /^wal$/i.test(value));
  return changesNothing ? "allow" : "refuse";
}

/** They load code, or take raw pointers. */
export const REFUSED_FUNCTIONS = words("load_extension fts3_tokenizer");

/** They show other borrowers' statements, or raw pages. */
export const REFUSED_TABLES = words("sqlite_stmt sqlite_dbpage sqlite_memstat");

/**
 * Functions whose time is bounded by the size of their arguments, and that fail rather than cut
 * their result at a length limit. A read that uses any other never runs on the event loop: the
 * progress handler cannot stop a single long call. `count` is left out since `count(*)` of a
 * whole table is one such call.
 */
export const QUICK_FUNCTIONS = words(`
  -> ->> abs avg ceil ceiling changes char coalesce concat concat_ws current_date current_time
  current_timestamp date datetime floor group_concat hex ifnull iif json json_array
  json_array_length json_extract json_group_array json_group_object json_object json_quote
  json_type json_valid julianday last_insert_rowid length likelihood likely like lower max min
  nullif quote random round row_number sign sqlite_version strftime substr substring sum time total
  total_changes typeof unicode unixepoch unlikely upper`);

/** It walks a whole table in one step. */
export const SLOW_TABLES = words("dbstat");
