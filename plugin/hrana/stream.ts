import type { Counters } from "../../adapters/contract.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import { executeScript } from "../../adapters/execute.ts";
import { Session } from "../../adapters/session.ts";
import { parseStatement } from "../../adapters/sql/statement.ts";
import type { Grant } from "../access/gate.ts";
import { runBatch, runStmt } from "./batch.ts";
import { EncodedRows, type Reply } from "./encoded_rows.ts";
import type {
  Batch,
  BatchResult,
  DescribeResult,
  Encoded,
  HranaResponse,
  Stmt,
  StreamRequest,
} from "./protocol.ts";
import { StreamQuota } from "./quota.ts";

/** The executor. Every transport, version and dialect of Hrana runs its requests here. */
export class Stream {
  readonly session: Session;
  #quota: StreamQuota | null;

  constructor({ database, access }: Grant, counters?: Counters) {
    this.#quota = StreamQuota.of(database);
    this.#quota.take();
    this.session = new Session(database, access, counters);
  }

  get isClosed(): boolean {
    return this.#quota === null;
  }

  handle<Wire extends Encoded>(
    request: StreamRequest,
    reply: Reply<Wire>,
  ): Promise<HranaResponse<Wire>> {
    switch (request.type) {
      case "execute":
        return this.#execute(request.stmt, reply);
      case "batch":
        return this.#batch(request.batch, reply);
      case "sequence":
        return executeScript(this.session, request.sql).then(() => ({ type: "sequence" }));
      case "describe":
        return this.#describe(request.sql).then((result) => ({ type: "describe", result }));
      case "get_autocommit":
        return Promise.resolve({ type: request.type, isAutocommit: !this.session.inTransaction });
    }
  }

  /** Stops what is running, and rolls back. */
  abort(reason: DatabaseError): void | Promise<void> {
    this.#leaveQuota();
    return this.session.abort(reason);
  }

  close(): void | Promise<void> {
    this.#leaveQuota();
    return this.session.close();
  }

  #leaveQuota(): void {
    this.#quota?.give();
    this.#quota = null;
  }

  async #execute<Wire extends Encoded>(
    stmt: Stmt,
    reply: Reply<Wire>,
  ): Promise<HranaResponse<Wire>> {
    const sink = new EncodedRows(reply, stmt.wantRows);
    try {
      return { type: "execute", result: sink.toResult(await runStmt(this.session, stmt, sink)) };
    } catch (error) {
      sink.discard();
      throw error;
    }
  }

  async #batch<Wire extends Encoded>(
    batch: Batch,
    reply: Reply<Wire>,
  ): Promise<HranaResponse<Wire>> {
    const results: BatchResult<Wire> = batch.map(() => null);
    let sink: EncodedRows<Wire>;
    await runBatch(this.session, batch, {
      repliesAtEnd: true,
      beginStep: (_step, wantRows) => sink = new EncodedRows(reply, wantRows),
      endStep(step, result) {
        if (result instanceof DatabaseError) sink.discard();
        results[step] = result instanceof DatabaseError ? result : sink.toResult(result);
      },
    });
    return { type: "batch", result: results };
  }

  async #describe(sql: string): Promise<DescribeResult> {
    const statement = parseStatement(sql, this.session.database.engine.dialect, true);
    const description = await this.session.describe(statement);
    const { parameters, verb } = statement;
    return { ...description, parameters, isExplain: verb === "EXPLAIN" };
  }
}
