import { Cancellation } from "./concurrency/cancellation.ts";
import type { Link } from "./concurrency/list.ts";
import { Mutex } from "./concurrency/mutex.ts";
import { isPauseDue, pause } from "./concurrency/pacing.ts";
import type { Access, Connection, Counters, Description, Outcome, RowSink } from "./contract.ts";
import type { Database, DatabaseUser } from "./database.ts";
import { DatabaseError } from "./errors.ts";
import { Lease } from "./lease.ts";
import type { Limits } from "./limits.ts";
import { SessionTimers } from "./session_timers.ts";
import { asJob, deliver } from "./shared_schema.ts";
import { DISCARD_ROWS } from "./sinks.ts";
import { logSlowStatement } from "./slow_log.ts";
import { type ParsedStatement, parseStatement } from "./sql/statement.ts";
import { StatementClock } from "./statement_clock.ts";
import type { SqlValue } from "./values.ts";

export interface TimedOutcome extends Outcome {
  durationMs: number;
}

export interface RunOptions {
  /** The transaction that this statement begins is known to write later. */
  writesLater?: boolean;
  /** Leaves the wait for the disk to a later {@link Session.sync}. */
  syncsLater?: boolean;
}

const CLOSED = new DatabaseError("STREAM_CLOSED", "The stream is closed");
const DIED = new DatabaseError("CONNECTION_LOST", "the connection to the engine was lost");

const STEERING_KINDS = new Set(["begin", "commit", "rollback", "savepoint"]);

const NOTHING_DONE: TimedOutcome = {
  affectedRows: 0,
  lastInsertRowid: null,
  rowsRead: 0,
  rowsWritten: 0,
  replicationIndex: null,
  durationMs: 0,
};

/**
 * Behaves as one connection to a database, but holds a real one only while a statement runs or
 * while it has a transaction or other state. Every front door runs SQL through a session.
 */
export class Session {
  /** The database's, unless long work such as an import is given others before it starts. */
  limits: Limits;
  /** For Switchyard's own work, which a shared schema does not hold back. */
  changesOwnSchema = false;
  /** See `Call.isRestoring`. */
  isRestoring = false;
  readonly #lease: Lease;
  readonly #oneAtATime = new Mutex();
  #use: Link<DatabaseUser> | null = null;
  #timers: SessionTimers | null = null;
  #running: Cancellation | null = null;
  #isCommitting = false;
  #isReadOnlyTransaction = false;
  /** The connection has died, and what was lost with it is on record. */
  #isConnectionWrittenOff = false;
  /** Why the transaction is gone. Until the caller says ROLLBACK, everything else fails with it. */
  #lostTransaction: DatabaseError | null = null;
  /** A statement has committed the transaction (MySQL's DDL does), so its COMMIT is yet to come. */
  #wasCommittedEarly = false;
  #endReason: DatabaseError | null = null;
  #mayHaveChangedSchema = false;
  #mayHaveWritten = false;
  #hasUnsyncedCommit = false;
  #hasReachedEngine = false;

  constructor(
    readonly database: Database,
    readonly access: Access,
    readonly counters: Counters = { lastInsertRowid: 0n, changes: 0, totalChanges: 0 },
  ) {
    this.limits = database.limits;
    this.#lease = new Lease(database, access);
  }

  /** True for a lost transaction too: the caller is still inside it, and must roll back. */
  get inTransaction(): boolean {
    return this.#lostTransaction !== null || this.#lease.connection?.inTransaction === true;
  }

  /** Whether a new session with the same counters would behave differently. */
  get hasState(): boolean {
    return this.#lease.connection !== null || this.#lostTransaction !== null ||
      this.#wasCommittedEarly || this.#endReason !== null;
  }

  /** Whether any statement has been handed to a connection. */
  get hasReachedEngine(): boolean {
    return this.#hasReachedEngine;
  }

  /** Runs one statement. When it commits, the promise resolves only once that is durable. */
  async run(
    statement: ParsedStatement,
    args: readonly SqlValue[],
    sink: RowSink,
    options?: RunOptions,
  ): Promise<TimedOutcome> {
    if (statement.kind === "other" && this.database.sharing) {
      this.throwIfEnded();
      const job = asJob(this, () => [{ statement, args }]);
      if (job) return await deliver((await job)[0], sink);
    }
    if (!this.#oneAtATime.tryLock()) await this.#oneAtATime.lock();
    const cancellation = this.#enter();
    try {
      if (isPauseDue()) await pause();
      this.#checkStillAlive();
      if (this.#endsBygoneTransaction(statement)) {
        sink.columns([]);
        return { ...NOTHING_DONE };
      }
      const connection = this.#needsWriteTurn(statement, options)
        ? await this.#lease.connectToWrite(cancellation)
        : this.#lease.tryConnect() ?? await this.#lease.connect(cancellation);
      return await this.#runOn(connection, statement, args, sink, cancellation);
    } finally {
      const releasing = this.#leave();
      if (releasing) await releasing;
      if (this.#hasUnsyncedCommit && !options?.syncsLater) await this.sync();
    }
  }

  async describe(statement: ParsedStatement): Promise<Description> {
    await this.#oneAtATime.lock();
    const cancellation = this.#enter();
    try {
      this.#checkStillAlive();
      if (this.#lostTransaction) throw this.#lostTransaction;
      const connection = await this.#lease.connect(cancellation);
      const wasInTransaction = connection.inTransaction;
      const clock = new StatementClock(this.limits, cancellation);
      try {
        return await connection.describe(statement, cancellation);
      } catch (error) {
        this.#noteLosses(connection, wasInTransaction, error);
        throw error;
      } finally {
        clock.stop();
      }
    } finally {
      await this.#leave();
    }
  }

  /** Waits until this session's commits are on disk. */
  async sync(): Promise<void> {
    if (!this.#hasUnsyncedCommit) return;
    this.#hasUnsyncedCommit = false;
    await this.database.engine.sync?.(this.database.id);
  }

  /** For long work between statements, which an abort does not reach by itself. */
  throwIfEnded(): void {
    const reason = this.#endReason ?? this.database.endReason;
    if (reason) throw reason;
  }

  /** Stops the running statement, if any. The session goes on. */
  interrupt(reason: DatabaseError): void {
    // A commit is left to finish, so that its outcome is known.
    if (!this.#isCommitting) this.#running?.cancel(reason);
  }

  /** Ends the session at once: stops its statement and rolls back. Later calls throw `reason`. */
  abort(reason: DatabaseError): void | Promise<void> {
    this.#endReason ??= reason;
    this.interrupt(reason);
    if (!this.#oneAtATime.isHeld && !this.#lease.connection) return;
    return this.#oneAtATime.lock().then(() => this.#leave());
  }

  close(): void | Promise<void> {
    return this.abort(CLOSED);
  }

  async #runOn(
    connection: Connection,
    statement: ParsedStatement,
    args: readonly SqlValue[],
    sink: RowSink,
    cancellation: Cancellation,
  ): Promise<TimedOutcome> {
    cancellation.throwIfCancelled();
    const wasInTransaction = connection.inTransaction;
    if (!wasInTransaction) this.#isReadOnlyTransaction = statement.beginMode === "readonly";
    const readOnly = this.#isReadOnlyTransaction || this.access === "ro";
    const clock = new StatementClock(this.limits, cancellation);
    if (sink.streams) sink = clock.watch(sink, statement.writes);
    this.#hasReachedEngine = true;
    this.#isCommitting = statement.kind === "commit";
    try {
      const { counters, isRestoring } = this;
      const call = { statement, args, sink, readOnly, isRestoring, counters, cancellation };
      const outcome = await connection.run(call);
      if (this.#lease.hasWriteTurn && !connection.inTransaction && statement.kind !== "rollback") {
        this.#hasUnsyncedCommit = true;
      }
      if (wasInTransaction && !connection.inTransaction) {
        this.#wasCommittedEarly = !STEERING_KINDS.has(statement.kind);
      }
      return this.#count(statement, outcome, clock.stop());
    } catch (error) {
      this.database.tally.failedStatements++;
      this.#noteLosses(connection, wasInTransaction, error);
      throw error;
    } finally {
      const { database } = this;
      if (clock.stop() > this.limits.slowStatementMs) {
        logSlowStatement(database, statement.sql, database.engine.dialect.lexicon, clock.stop());
      }
      if (!readOnly) this.#noteChanges(statement, connection);
    }
  }

  /** Others see a change when its transaction ends. */
  #noteChanges(
    { kind, verb, writes, mayHideWrite }: ParsedStatement,
    connection: Connection,
  ): void {
    const { database } = this;
    this.#mayHaveChangedSchema ||= kind === "other" && verb !== "CALL";
    this.#mayHaveWritten ||= writes || (mayHideWrite && database.engine.capabilities.routines);
    if (connection.inTransaction && !connection.isBroken) return;
    if (this.#mayHaveChangedSchema) database.schemaVersion++;
    if (this.#mayHaveWritten) database.dataVersion++;
    this.#mayHaveChangedSchema = this.#mayHaveWritten = false;
  }

  /** Whether the statement only acknowledges the end of a transaction that is already over. */
  #endsBygoneTransaction({ kind }: ParsedStatement): boolean {
    if (this.#lostTransaction) {
      if (kind !== "rollback") throw this.#lostTransaction;
      this.#lostTransaction = null;
      return true;
    }
    if (!this.#wasCommittedEarly || !STEERING_KINDS.has(kind)) return false;
    this.#wasCommittedEarly = false;
    return kind === "commit";
  }

  #count(statement: ParsedStatement, outcome: Outcome, durationMs: number): TimedOutcome {
    const { counters } = this;
    counters.lastInsertRowid = outcome.lastInsertRowid ?? counters.lastInsertRowid;
    counters.totalChanges += outcome.rowsWritten;
    if (statement.changesRows) counters.changes = outcome.affectedRows;
    return {
      affectedRows: outcome.affectedRows,
      lastInsertRowid: statement.kind === "insert" ? counters.lastInsertRowid : null,
      rowsRead: outcome.rowsRead,
      rowsWritten: outcome.rowsWritten,
      replicationIndex: outcome.replicationIndex,
      durationMs,
    };
  }

  /** Records what a failure took with it, so that nothing later runs as if it were still there. */
  #noteLosses(connection: Connection, wasInTransaction: boolean, error: unknown): void {
    const cause = error instanceof DatabaseError ? error.message : "an internal error";
    this.#isConnectionWrittenOff = connection.isBroken;
    if (connection.isBroken && connection.hasState) {
      const message = `The stream's temporary tables and settings were lost: ${cause}`;
      this.#endReason ??= new DatabaseError("STREAM_EXPIRED", message);
    } else if (wasInTransaction && (connection.isBroken || !connection.inTransaction)) {
      this.#lostTransaction = error instanceof DatabaseError && error.code === "TRANSACTION_TIMEOUT"
        ? error
        : new DatabaseError("TRANSACTION_CLOSED", `The transaction has ended: ${cause}`);
    }
  }

  #needsWriteTurn(statement: ParsedStatement, options: RunOptions | undefined): boolean {
    if (this.access === "ro") return false;
    if (statement.beginMode === "immediate") return !this.inTransaction;
    if (!this.database.engine.capabilities.singleWriter) return false;
    if (statement.beginMode === "deferred") return !!options?.writesLater && !this.inTransaction;
    return statement.writes && !(this.#isReadOnlyTransaction && this.inTransaction);
  }

  #checkStillAlive(): void {
    const { connection } = this.#lease;
    if (connection?.isBroken) this.#noteLosses(connection, connection.inTransaction, DIED);
    this.throwIfEnded();
  }

  #enter(): Cancellation {
    this.#timers?.stopIdling();
    this.#use ??= this.database.users.append(this);
    return this.#running = new Cancellation();
  }

  /** Keeps the connection only if the session still needs it, and lets the next call in. */
  #leave(): void | Promise<void> {
    this.#running = null;
    this.#isCommitting = false;
    const { connection } = this.#lease;
    const isPinned = connection !== null && !this.#isConnectionWrittenOff && !this.#endReason &&
      (connection.inTransaction || connection.hasState);
    if (isPinned) {
      if (!connection.inTransaction) this.#lease.releaseWriteTurn();
      this.#timers ??= new SessionTimers(this.limits, {
        transactionTimedOut: (reason) => this.#timeOutTransaction(reason),
        idledOut: (reason) => this.abort(reason),
      });
      this.#timers.startIdling(connection.inTransaction);
      connection.onBroken?.(() => this.#writeOff(connection));
      return this.#oneAtATime.unlock();
    }
    this.#timers?.stop();
    this.#isConnectionWrittenOff = false;
    const releasing = this.#lease.release();
    return releasing ? releasing.then(() => this.#finishLeaving()) : this.#finishLeaving();
  }

  #finishLeaving(): void {
    if (this.#use) this.database.users.remove(this.#use);
    this.#use = null;
    this.#oneAtATime.unlock();
  }

  /** Frees the pool's place at once, for whoever waits for it. */
  async #writeOff(connection: Connection): Promise<void> {
    await this.#oneAtATime.lock();
    if (this.#lease.connection !== connection) return this.#oneAtATime.unlock();
    this.#noteLosses(connection, connection.inTransaction, DIED);
    await this.#leave();
  }

  async #timeOutTransaction(reason: DatabaseError): Promise<void> {
    this.interrupt(reason);
    await this.#oneAtATime.lock();
    const cancellation = this.#enter();
    const { connection } = this.#lease;
    if (connection?.inTransaction) {
      const rollback = parseStatement("ROLLBACK", this.database.engine.dialect, false);
      await this.#runOn(connection, rollback, [], DISCARD_ROWS, cancellation).catch(() => {
        if (connection.inTransaction && !connection.isBroken) this.#endReason ??= reason;
      });
      this.#lostTransaction = reason;
    }
    await this.#leave();
  }
}
