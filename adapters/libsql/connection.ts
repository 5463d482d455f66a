import { setTimeout as sleep } from "node:timers/promises";
import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Connection, Counters, Description, Outcome } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { Limits } from "../limits.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { Delivery } from "./delivery.ts";
import { transactionTakenAway, unknownCommit } from "./errors.ts";
import {
  OWN_TRANSACTION,
  Plan,
  readTransactionProbe,
  REFRESH_SCHEMA,
  resultOf,
  type Standing,
  transactionProbe,
  type TransactionReport,
} from "./plan.ts";
import { checkStatement, readPragma, writesInSecret } from "./policy.ts";
import type { PipelineReply, StepResult, StepResults } from "./replies.ts";
import type { Step, StreamRequest } from "./requests.ts";
import { CALL_MS, type Endpoint } from "./server.ts";
import { askOnce, type Deadline, SqldStream } from "./stream.ts";
import { toSqld, translate } from "./translate.ts";

/** For sqld to notice a hang-up. A request that overtook it would block one of sqld's threads. */
const HANG_UP_MS = 100;

/** Queries that sqld has called read-only. No change of schema makes one write. */
const knownReads = new WeakSet<ParsedStatement>();

export class LibsqlConnection implements Connection {
  readonly #endpoint: Endpoint;
  readonly #commitMs: number;
  readonly #standing: Standing = { transaction: "none", hasState: false };
  #stream: SqldStream;
  /** The session whose `last_insert_rowid()` the stream has, unless that is still 0. */
  #lastWriter: Readonly<Counters> | null = null;

  private constructor(endpoint: Endpoint, limits: Limits) {
    this.#endpoint = endpoint;
    this.#commitMs = Math.max(CALL_MS, limits.statementMs);
    this.#stream = new SqldStream(endpoint);
  }

  static async open(endpoint: Endpoint, limits: Limits): Promise<LibsqlConnection> {
    const connection = new LibsqlConnection(endpoint, limits);
    await connection.#stream.pipeline([], CALL_MS);
    return connection;
  }

  get inTransaction(): boolean {
    return this.#standing.transaction !== "none";
  }

  get hasState(): boolean {
    return this.#standing.hasState;
  }

  get isBroken(): boolean {
    return this.#stream.isLost;
  }

  async run(call: Call): Promise<Outcome> {
    const { statement, counters } = call;
    checkStatement(statement);
    if (call.readOnly) await this.#checkReadOnly(statement, call.cancellation);
    if (statement.kind !== "read" || statement.verb === "EXPLAIN") {
      await this.#claimStream(counters);
    }
    const translation = translate(statement, counters);
    const plan = new Plan(translation.sql, call, this.#standing);
    const delivery = new Delivery(call.sink, translation);
    try {
      if (!(call.sink.streams && plan.givesRows)) {
        const outcome = await this.#runInOneReply(call, plan, delivery);
        if (outcome) return outcome;
      }
      return await this.#runAsCursor(call, plan, delivery);
    } finally {
      this.#stream.holdsState = this.inTransaction || this.hasState;
    }
  }

  async describe(statement: ParsedStatement, cancellation: Cancellation): Promise<Description> {
    checkStatement(statement);
    const request: StreamRequest = { type: "describe", sql: toSqld(statement) };
    // Compiling a pragma is enough to set it.
    if (readPragma(statement.sql, statement.verb)) {
      return (await askOnce(this.#endpoint, request)).description!;
    }
    const requests: StreamRequest[] = this.#standing.transaction === "deferred"
      ? [request]
      : [{ type: "execute", sql: REFRESH_SCHEMA }, request];
    const { description, error } = await this.#stream.pipeline(requests, cancellation);
    if (!description) throw error;
    return description;
  }

  /** A new stream is the surest reset, and it is opened only when it is needed. */
  async reset(): Promise<boolean> {
    await this.#replaceStream();
    Object.assign(this.#standing, { transaction: "none", hasState: false });
    return true;
  }

  close(): Promise<void> {
    return this.#stream.close();
  }

  async #checkReadOnly(statement: ParsedStatement, cancellation: Cancellation): Promise<void> {
    if (knownReads.has(statement) || statement.verb === "EXPLAIN") return;
    const { isReadonly } = await this.describe(statement, cancellation);
    if (!isReadonly || writesInSecret(statement.sql)) {
      const code = "SQLITE_READONLY";
      throw new DatabaseError(code, "attempt to write a readonly database", { extendedCode: code });
    }
    if (statement.kind === "read") knownReads.add(statement);
  }

  /** An insert that adds no rowid reports the stream's last one, which must not be a stranger's. */
  async #claimStream(counters: Readonly<Counters>): Promise<void> {
    const isPinned = this.inTransaction || this.hasState;
    if (!isPinned && this.#lastWriter && this.#lastWriter !== counters) await this.#replaceStream();
    this.#lastWriter = counters;
  }

  async #replaceStream(): Promise<void> {
    await this.#stream.close();
    this.#stream = new SqldStream(this.#endpoint);
    this.#lastWriter = null;
  }

  /** Null, with nothing changed, if the result is more than sqld puts in one reply. */
  async #runInOneReply(call: Call, plan: Plan, delivery: Delivery): Promise<Outcome | null> {
    const isCommit = call.statement.kind === "commit";
    call.cancellation.throwIfCancelled();
    const reply = await this.#send(
      plan.steps,
      isCommit ? this.#commitMs : call.cancellation,
      isCommit,
    );
    if (reply.error) {
      // Too large a result ends the batch halfway. SQL that does not parse keeps it from starting.
      if (reply.error.code !== "RESPONSE_TOO_LARGE") throw reply.error;
      await this.#abandon(plan);
      if (plan.givesRows) return null;
      throw reply.error;
    }
    return await this.#conclude(call, plan, reply, delivery, (result) => delivery.whole(result));
  }

  async #runAsCursor(call: Call, plan: Plan, delivery: Delivery): Promise<Outcome> {
    const { cancellation } = call;
    const { error } = await this.#send([{ sql: plan.main.sql, when: "never" }], cancellation);
    if (error) throw error;
    cancellation.throwIfCancelled();
    let steps: StepResults;
    try {
      steps = await delivery.fromCursor(this.#stream, plan, cancellation);
    } catch (error) {
      if (this.inTransaction || this.hasState) {
        await sleep(HANG_UP_MS);
        await this.#abandon(plan);
      } else await this.#replaceStream();
      throw error;
    }
    return await this.#conclude(call, plan, { steps, replicationIndex: null }, delivery);
  }

  /** Takes note of what a batch did, and ends its bracket. */
  async #conclude(
    { statement, cancellation }: Call,
    plan: Plan,
    { steps, replicationIndex }: Pick<PipelineReply, "steps" | "replicationIndex">,
    delivery: Delivery,
    deliver?: (result: StepResult) => Promise<void>,
  ): Promise<Outcome> {
    const { bracket } = plan;
    const report = plan.transactionAfter(steps);
    if (bracket !== OWN_TRANSACTION) this.#noteTransaction(report, statement);
    // Inside a transaction, what was dropped may yet come back.
    const hasState = plan.foundState(steps) ?? this.hasState;
    if (hasState || !this.inTransaction) this.#standing.hasState = hasState;
    this.#stream.holdsState = report === "open" || this.hasState;

    const result = resultOf(statement, plan.outcome(steps), report);
    try {
      if (!(result instanceof DatabaseError)) await deliver?.(result);
      if (bracket) cancellation.throwIfCancelled();
    } catch (error) {
      if (bracket) await this.#abandon(plan);
      throw error;
    }
    // Kept after a failure too: `OR FAIL` leaves the rows before the one that failed.
    if (bracket && report === "open") replicationIndex = await this.#keep(plan);
    if (result instanceof DatabaseError) throw result;
    return {
      affectedRows: statement.changesRows ? result.affectedRows : 0,
      lastInsertRowid: statement.kind === "insert" ? result.lastInsertRowid || null : null,
      rowsRead: delivery.rowCount,
      rowsWritten: plan.rowsWritten(steps),
      replicationIndex,
    };
  }

  async #keep(plan: Plan): Promise<string | null> {
    const reply = await this.#settle(plan, plan.bracket!.keep, plan.bracket === OWN_TRANSACTION);
    const kept = reply.steps[0] ?? transactionTakenAway();
    if (kept instanceof DatabaseError) throw kept;
    return reply.replicationIndex;
  }

  /** Undoes a statement that was cut short, and finds out whether the transaction outlived it. */
  async #abandon(plan: Plan): Promise<void> {
    if (this.isBroken || !(plan.bracket || this.inTransaction)) return;
    // A failure here loses the stream, which undoes the statement as well.
    await this.#settle(plan, plan.bracket?.undo ?? [], false).catch(() => {});
  }

  async #settle(plan: Plan, sqls: string[], isCommit: boolean): Promise<PipelineReply> {
    const steps = sqls.map((sql): Step => ({ sql, when: "inTransaction" }));
    const reply = await this.#send([...steps, transactionProbe()], this.#commitMs, isCommit);
    const report = readTransactionProbe(reply.steps[steps.length]);
    const isUnsettled = plan.bracket === OWN_TRANSACTION && report === "open";
    if (reply.error || isUnsettled) {
      throw await this.#stream.giveUp(reply.error ?? "a transaction could not be ended");
    }
    if (this.inTransaction && report !== "open") {
      this.#standing.transaction = "none";
      throw transactionTakenAway();
    }
    return reply;
  }

  async #send(steps: Step[], deadline: Deadline, isCommit = false): Promise<PipelineReply> {
    const batch: StreamRequest = { type: "batch", steps };
    if (!isCommit) return await this.#stream.pipeline([batch], deadline);
    const askForIndex: StreamRequest = { type: "execute", sql: "SELECT 1" };
    const reply = await this.#stream.pipeline([batch, askForIndex], deadline).catch((error) => {
      throw unknownCommit(error);
    });
    // The commit stands, whatever became of the request after it.
    return reply.steps.length > 0 ? { ...reply, error: null } : reply;
  }

  #noteTransaction(report: TransactionReport, { beginMode }: ParsedStatement): void {
    if (report !== "open") this.#standing.transaction = "none";
    else if (!this.inTransaction) {
      this.#standing.transaction = beginMode === "immediate" ? "immediate" : "deferred";
    }
  }
}
