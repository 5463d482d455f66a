// Hrana's messages, as they stand between a codec and the executor. `Wire` is a codec's encoded
// form: rows are encoded as they arrive, which spreads that work out and measures a reply exactly.

import type { Column, Row } from "../../adapters/contract.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import type { TimedOutcome } from "../../adapters/session.ts";
import type { Arguments } from "../../adapters/sql/arguments.ts";

export type Encoded = string | Uint8Array<ArrayBuffer>;

/** Text, or the id that it was stored under. `SqlStore.resolve` turns the one into the other. */
export type SqlSource = string | number;

export interface Stmt<Sql = string> {
  sql: Sql;
  args: Arguments;
  wantRows: boolean;
}

export type BatchCond =
  | { type: "ok" | "error"; step: number }
  | { type: "not"; cond: BatchCond }
  | { type: "and" | "or"; conds: BatchCond[] }
  | { type: "is_autocommit" };

export interface BatchStep<Sql = string> {
  condition: BatchCond | null;
  stmt: Stmt<Sql>;
}

export type Batch<Sql = string> = BatchStep<Sql>[];

/** What a stream executes, on either transport. */
export type StreamRequest<Sql = string> =
  | { type: "execute"; stmt: Stmt<Sql> }
  | { type: "batch"; batch: Batch<Sql> }
  | { type: "sequence" | "describe"; sql: Sql }
  | { type: "get_autocommit" };

export type SqlRequest =
  | { type: "store_sql"; sqlId: number; sql: string }
  | { type: "close_sql"; sqlId: number };

export type PipelineRequest = StreamRequest<SqlSource> | SqlRequest | { type: "close" };

export type SocketRequest =
  | (StreamRequest<SqlSource> & { streamId: number })
  | SqlRequest
  | { type: "open_stream" | "close_stream"; streamId: number }
  | { type: "open_cursor"; streamId: number; cursorId: number; batch: Batch<SqlSource> }
  | { type: "fetch_cursor"; cursorId: number; maxCount: number }
  | { type: "close_cursor"; cursorId: number };

export interface StmtResult<Wire> {
  columns: readonly Column[];
  rows: Wire[];
  outcome: TimedOutcome;
}

/** For each step its result, its error, or null if it was skipped. */
export type BatchResult<Wire> = (StmtResult<Wire> | DatabaseError | null)[];

export interface DescribeResult {
  parameters: readonly (string | null)[];
  columns: readonly Column[];
  isExplain: boolean;
  isReadonly: boolean;
}

export type CursorEntry =
  | { type: "step_begin"; step: number; columns: readonly Column[] }
  | { type: "row"; row: Row }
  | { type: "step_end"; outcome: TimedOutcome }
  | { type: "step_error"; step: number; error: DatabaseError }
  | { type: "error"; error: DatabaseError };

export interface Fetched {
  entries: CursorEntry[];
  done: boolean;
}

type RequestType = PipelineRequest["type"] | SocketRequest["type"];

export type HranaResponse<Wire> =
  | { type: "execute"; result: StmtResult<Wire> }
  | { type: "batch"; result: BatchResult<Wire> }
  | { type: "describe"; result: DescribeResult }
  | { type: "get_autocommit"; isAutocommit: boolean }
  | ({ type: "fetch_cursor" } & Fetched)
  | {
    type: Exclude<
      RequestType,
      "execute" | "batch" | "describe" | "get_autocommit" | "fetch_cursor"
    >;
  };

export interface PipelineBody {
  baton: string | null;
  requests: PipelineRequest[];
}

export interface CursorBody {
  baton: string | null;
  batch: Batch<SqlSource>;
}

/** How an HTTP client goes on with its stream. */
export interface Continuation {
  baton: string | null;
  baseUrl: string | null;
}

export type PipelineResult<Wire> =
  | HranaResponse<Wire>
  | { type: "error"; requestType: RequestType; error: DatabaseError };

export type ClientMessage =
  | { type: "hello"; jwt: string | null }
  /** A request that has an id but cannot be read fails alone, and leaves the socket open. */
  | { type: "request"; requestId: number; request: SocketRequest | DatabaseError };

export type ServerMessage<Wire> =
  | { type: "hello_ok" }
  | { type: "hello_error"; error: DatabaseError }
  | { type: "response_ok"; requestId: number; response: HranaResponse<Wire> }
  | { type: "response_error"; requestId: number; error: DatabaseError };

/** One encoding of the protocol. Decoders throw `PROTOCOL_ERROR`. */
export interface Codec<Wire extends Encoded> {
  readonly contentType: string;
  decodePipeline(body: Uint8Array): PipelineBody;
  decodeCursor(body: Uint8Array): CursorBody;
  decodeClientMessage(frame: string | Uint8Array): ClientMessage;
  encodeRows(rows: Row[]): Wire;
  encodePipeline(continuation: Continuation, results: PipelineResult<Wire>[]): Wire;
  /** A part of a cursor's HTTP body. The first part has the continuation. */
  encodeCursorPart(continuation: Continuation | null, entries: CursorEntry[]): Wire;
  encodeServerMessage(message: ServerMessage<Wire>): Wire;
}

const MAX_CONDITION_DEPTH = 100;

export function protocolError(message: string): DatabaseError {
  return new DatabaseError("PROTOCOL_ERROR", message);
}

export function checkConditionDepth(depth: number): void {
  if (depth > MAX_CONDITION_DEPTH) {
    throw protocolError(`A batch condition is nested more than ${MAX_CONDITION_DEPTH} deep`);
  }
}

/** Exactly one of the two must be given. */
export function toSqlSource(sql: string | null, sqlId: number | null): SqlSource {
  if ((sql === null) === (sqlId === null)) {
    throw protocolError("A statement must have exactly one of sql and sql_id");
  }
  return sql ?? sqlId!;
}

/** Keeps a request's own decoding error as its value. */
export function requestOrError(decode: () => SocketRequest): SocketRequest | DatabaseError {
  try {
    return decode();
  } catch (error) {
    if (error instanceof DatabaseError) return error;
    throw error;
  }
}
