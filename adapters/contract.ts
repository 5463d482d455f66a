// What an engine supplies. Everything else (sessions, time-outs, the public adapter, every front
// door) is written once on top of these.

import type { Cancellation } from "./concurrency/cancellation.ts";
import type { TableName } from "./sql/plan.ts";
import type { ParsedStatement } from "./sql/statement.ts";
import type { SqlValue } from "./values.ts";

export type Row = SqlValue[];

export interface Column {
  name: string;
  /** The type of the table column that this one comes from, if the engine tells. */
  decltype: string | null;
}

/** Receives a statement's result as it is produced. */
export interface RowSink {
  /** False when rows would be thrown away, so that an engine need not convert them. */
  readonly wantsRows: boolean;
  /** True when the result may be of any size, and `rows` may ask the engine to wait. */
  readonly streams: boolean;
  /** For a whole table: `statementMs` bounds the wait for each chunk, not for all of them. */
  readonly isUnhurried?: boolean;
  /** Called once, before any rows, even when there are no columns. */
  columns(columns: readonly Column[]): void;
  /** Takes some rows, about 256 kB at most. The engine waits for a promise, and stops on a throw. */
  rows(rows: Row[]): void | Promise<void>;
}

/** What SQL can ask of its connection, kept by the session since its connection may change. */
export interface Counters {
  lastInsertRowid: bigint;
  changes: number;
  totalChanges: number;
}

/** One statement to run. */
export interface Call {
  statement: ParsedStatement;
  /** One value for each of `statement.parameters`. */
  args: readonly SqlValue[];
  sink: RowSink;
  /** The connection or its transaction is read-only: a write must fail with `SQLITE_READONLY`. */
  readOnly: boolean;
  /** An admin is restoring a dump, which writes the tables behind virtual ones. */
  isRestoring: boolean;
  counters: Readonly<Counters>;
  /** Once cancelled, the engine stops the statement and throws the reason. */
  cancellation: Cancellation;
}

/** What a statement did. */
export interface Outcome {
  /** Rows matched by an insert, update or delete; otherwise 0. */
  affectedRows: number;
  /** The newest generated key, where an insert made one. */
  lastInsertRowid: bigint | null;
  rowsRead: number;
  rowsWritten: number;
  replicationIndex: string | null;
}

export interface Description {
  columns: readonly Column[];
  isReadonly: boolean;
}

/** A real connection to one tenant. It is used by one caller, for one call, at a time. */
export interface Connection {
  /** Must be right after a failure too: that is how a transaction that the engine ended is seen. */
  readonly inTransaction: boolean;
  /** Whether it has temporary tables, changed settings or the like. */
  readonly hasState: boolean;
  /** Whether it has died. It never reconnects, and the two flags above stay as they last were. */
  readonly isBroken: boolean;
  /** Whether it holds memory that only closing it frees. It then goes to no further borrower. */
  readonly isWorn?: boolean;
  /** Sets whom to tell when it dies, where that can happen between two calls. */
  onBroken?(listener: () => void): void;
  /** Runs a statement. One that fails changes nothing, and leaves an open transaction usable. */
  run(call: Call): Promise<Outcome>;
  /** Compiles a statement without running it. */
  describe(statement: ParsedStatement, cancellation: Cancellation): Promise<Description>;
  /** Rolls back and drops all state. False when only closing the connection would do that. */
  reset(): Promise<boolean>;
  /** Closes it, rolling back. Never rejects. */
  close(): Promise<void>;
}

/** Whether a connection may write. */
export type Access = "rw" | "ro";

/** Where an engine keeps its tenants. Ids are valid, and never the root's. */
export interface TenantStore {
  list(): Promise<string[]>;
  /** A mark that changes whenever the tenant is made anew, or null if it does not exist. */
  find(id: string): Promise<string | null>;
  /** Does nothing if the tenant exists. `adopt` takes over what someone else made. */
  create(id: string, options: { adopt: boolean }): Promise<void>;
  /** Does nothing if the tenant does not exist. This instance's connections to it are closed. */
  delete(id: string): Promise<void>;
}

/**
 * For each database, the root too, the secret mark that signs its tokens. It is kept in the engine,
 * where no tenant can reach it, so that all instances agree. Deleting a tenant discards its mark.
 */
export interface TokenMarks {
  find(id: string): Promise<string | null>;
  /** Stores `mark` unless there is one already, and returns the one that then stands. */
  ensure(id: string, mark: string): Promise<string>;
  /** Revokes all the database's tokens. */
  discard(id: string): Promise<void>;
}

/** A table or view in a listing. */
export interface TableInfo {
  name: string;
  type: "table" | "view";
}

/** A column of a table or view. */
export interface ColumnInfo {
  name: string;
  /** The type as the engine names it. */
  type: string;
  nullable: boolean;
  /** Whether it is part of the primary key. */
  pk: boolean;
  /** The SQL of its default. */
  default: string | null;
}

/** An index other than the primary key. */
export interface IndexInfo {
  name: string;
  unique: boolean;
  /** The indexed columns in order; null stands for an expression. */
  columns: (string | null)[];
}

/** A foreign key. */
export interface ForeignKeyInfo {
  columns: string[];
  referencedTable: string;
  referencedColumns: string[];
  /** `NO ACTION`, `RESTRICT`, `CASCADE`, `SET NULL` or `SET DEFAULT`. */
  onUpdate: string;
  /** As `onUpdate`. */
  onDelete: string;
}

export interface TableSchema extends TableInfo {
  columns: ColumnInfo[];
  /** The primary key's columns, in the key's order. */
  primaryKey: string[];
  /** The primary key, if it is one integer that the engine makes. */
  generatedKey: string | null;
  /** Columns that follow from the others, and take no value. */
  computedColumns: string[];
  /** Columns, hidden ones too, that give the rows a stable order. Empty if there are none. */
  rowOrder: string[];
  indexes: IndexInfo[];
  foreignKeys: ForeignKeyInfo[];
  /** By the keys' places: "" for one without a name, and null for one that leaves the schema. */
  foreignKeyNames: (string | null)[];
  /** For a view, where the engine tells: the columns that are simply those of another table. */
  origins?: { name: string; table: string; column: string }[];
}

/** A stored function or procedure. */
export interface Routine {
  name: string;
  /** `name` is "" for one without. An output takes no value, but has its place in a call. */
  parameters: {
    name: string;
    type: string;
    mode: "required" | "optional" | "variadic" | "output";
  }[];
  /** A function is `selectable` where it can stand for a table in a query. */
  form: "selectable" | "function" | "procedure";
  /** The type of its value, or the columns of its rows. Null if it has none, or they are unknown. */
  returns:
    | { type: string }
    | { columns: { name: string; type: string }[]; table: string | null }
    | null;
  returnsSet: boolean;
  /** Whether it declares that it does not write. */
  isReadOnly: boolean;
  /** The table whose row is its one parameter, which makes it a computed column. */
  columnOf: string | null;
}

/** Runs a read with `?` placeholders as the tenant. */
export type Query = (sql: string, args?: SqlValue[]) => Promise<Row[]>;

/** Reads a tenant's own schema, or else `schema`, leaving out the engine's tables and `_sys_…`. */
export interface Catalog {
  /** By name. */
  tables(query: Query, schema?: string): Promise<TableInfo[]>;
  table(query: Query, name: string, schema?: string): Promise<TableSchema | null>;
  routines?(query: Query, schema?: string): Promise<Routine[]>;
  /** The columns that have a full-text index, each with its language where it must be named. */
  fullTextColumns(query: Query, table: string): Promise<Map<string, string | null>>;
  /** Whether the root has such a schema, which is neither a tenant's nor the engine's. */
  isRootSchema?(query: Query, schema: string): Promise<boolean>;
}

/** Where engines differ. Callers ask these, never an engine's name. */
export interface Capabilities {
  /** A tenant has one write lock, so every write queues for it, not only `BEGIN IMMEDIATE`. */
  singleWriter: boolean;
  /** It has `ON CONFLICT` with a target, and `RETURNING` for inserts and updates. */
  upserts: boolean;
  /** A change of schema can be rolled back, and leaves its transaction open. */
  transactionalDdl: boolean;
  /** A query can call a stored function, which can write. */
  routines: boolean;
  /** Which databases the engine walls off from the rest, so that a token for one is safe to give. */
  tokens: "all" | "tenants" | "none";
}

/** The table `entries (owner, name, value)`, and the pool's name for the database that holds it. */
export interface RecordsPlace {
  id: string;
  table: TableName;
}
