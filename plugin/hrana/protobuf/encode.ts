import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import type { Column, Row } from "../../../adapters/contract.ts";
import { DatabaseError } from "../../../adapters/errors.ts";
import type { TimedOutcome } from "../../../adapters/session.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import type {
  BatchResult,
  Continuation,
  CursorEntry,
  DescribeResult,
  HranaResponse,
  PipelineResult,
  ServerMessage,
  StmtResult,
} from "../protocol.ts";
import { PIPELINE_FIELDS, SOCKET_FIELDS } from "./field_numbers.ts";

type Bytes = Uint8Array<ArrayBuffer>;
type Writer = BinaryWriter;

/** As `StmtResult.rows`, ready to be copied in. */
export function encodeRows(rows: Row[]): Bytes {
  const w = new BinaryWriter();
  for (const values of rows) nested(w, 2, () => row(w, values));
  return w.finish();
}

export function encodePipeline(next: Continuation, results: PipelineResult<Bytes>[]): Bytes {
  const w = new BinaryWriter();
  continuation(w, next);
  for (const result of results) {
    nested(w, 3, () => {
      if (result.type === "error") error(w, 2, result.error);
      else nested(w, 1, () => response(w, PIPELINE_FIELDS, result));
    });
  }
  return w.finish();
}

export function encodeCursorPart(next: Continuation | null, entries: CursorEntry[]): Bytes {
  const w = new BinaryWriter();
  if (next) {
    continuation(w.fork(), next);
    w.join();
  }
  for (const entry of entries) {
    cursorEntry(w.fork(), entry);
    w.join();
  }
  return w.finish();
}

export function encodeServerMessage(message: ServerMessage<Bytes>): Bytes {
  const w = new BinaryWriter();
  const field = { hello_ok: 1, hello_error: 2, response_ok: 3, response_error: 4 }[message.type];
  nested(w, field, () => {
    if (message.type === "hello_error") error(w, 1, message.error);
    if (!("requestId" in message)) return;
    w.tag(1, WireType.Varint).int32(message.requestId);
    if (message.type === "response_ok") response(w, SOCKET_FIELDS, message.response);
    else error(w, 2, message.error);
  });
  return w.finish();
}

function nested(w: Writer, field: number, write: () => void): void {
  w.tag(field, WireType.LengthDelimited).fork();
  write();
  w.join();
}

function text(w: Writer, field: number, value: string | null): void {
  if (value !== null) w.tag(field, WireType.LengthDelimited).string(value);
}

function count(w: Writer, field: number, value: number | boolean): void {
  w.tag(field, WireType.Varint).uint64(Number(value));
}

function continuation(w: Writer, { baton, baseUrl }: Continuation): void {
  text(w, 1, baton);
  text(w, 2, baseUrl);
}

function error(w: Writer, field: number, { message, code }: DatabaseError): void {
  nested(w, field, () => {
    text(w, 1, message);
    text(w, 2, code);
  });
}

function response(w: Writer, fields: Record<string, number>, body: HranaResponse<Bytes>): void {
  nested(w, fields[body.type], () => {
    switch (body.type) {
      case "execute":
        return nested(w, 1, () => stmtResult(w, body.result));
      case "batch":
        return nested(w, 1, () => batchResult(w, body.result));
      case "describe":
        return nested(w, 1, () => describeResult(w, body.result));
      case "get_autocommit":
        return count(w, 1, body.isAutocommit);
      case "fetch_cursor":
        for (const entry of body.entries) nested(w, 1, () => cursorEntry(w, entry));
        return count(w, 2, body.done);
    }
  });
}

function cols(w: Writer, field: number, columns: readonly Column[]): void {
  for (const { name, decltype } of columns) {
    nested(w, field, () => {
      text(w, 1, name);
      text(w, 2, decltype);
    });
  }
}

function changes(w: Writer, firstField: number, outcome: TimedOutcome): void {
  count(w, firstField, outcome.affectedRows);
  if (outcome.lastInsertRowid === null) return;
  w.tag(firstField + 1, WireType.Varint).sint64(outcome.lastInsertRowid);
}

function stmtResult(w: Writer, { columns, rows, outcome }: StmtResult<Bytes>): void {
  cols(w, 1, columns);
  for (const encoded of rows) w.raw(encoded);
  changes(w, 3, outcome);
}

function batchResult(w: Writer, steps: BatchResult<Bytes>): void {
  steps.forEach((result, step) => {
    if (result === null) return;
    nested(w, result instanceof DatabaseError ? 2 : 1, () => {
      count(w, 1, step);
      if (result instanceof DatabaseError) error(w, 2, result);
      else nested(w, 2, () => stmtResult(w, result));
    });
  });
}

function describeResult(w: Writer, result: DescribeResult): void {
  for (const name of result.parameters) nested(w, 1, () => text(w, 1, name));
  cols(w, 2, result.columns);
  count(w, 3, result.isExplain);
  count(w, 4, result.isReadonly);
}

function cursorEntry(w: Writer, entry: CursorEntry): void {
  switch (entry.type) {
    case "step_begin":
      return nested(w, 1, () => {
        count(w, 1, entry.step);
        cols(w, 2, entry.columns);
      });
    case "step_end":
      return nested(w, 2, () => changes(w, 1, entry.outcome));
    case "step_error":
      return nested(w, 3, () => {
        count(w, 1, entry.step);
        error(w, 2, entry.error);
      });
    case "row":
      return nested(w, 4, () => row(w, entry.row));
    case "error":
      return error(w, 5, entry.error);
  }
}

function row(w: Writer, values: Row): void {
  for (const item of values) nested(w, 1, () => value(w, item));
}

function value(w: Writer, item: SqlValue): void {
  if (item === null || Number.isNaN(item)) w.tag(1, WireType.LengthDelimited).uint32(0);
  else if (typeof item === "bigint") w.tag(2, WireType.Varint).sint64(item);
  else if (typeof item === "number") w.tag(3, WireType.Bit64).double(item);
  else if (typeof item === "string") text(w, 4, item);
  else w.tag(5, WireType.LengthDelimited).bytes(item);
}
