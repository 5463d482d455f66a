// JSON is built as text: several times faster than building objects for JSON.stringify.

import type { Column } from "../../../adapters/contract.ts";
import { DatabaseError } from "../../../adapters/errors.ts";
import type { TimedOutcome } from "../../../adapters/session.ts";
import { errorFields } from "../../http/replies.ts";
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
import { encodeRows } from "./rows.ts";

export function encodePipeline(
  continuation: Continuation,
  results: PipelineResult<string>[],
  encodeOne: (result: PipelineResult<string>) => string = pipelineResult,
): string {
  return `{${continuationFields(continuation)},"results":[${joined(results, encodeOne)}]}`;
}

export function encodeCursorPart(
  continuation: Continuation | null,
  entries: CursorEntry[],
): string {
  let lines = continuation ? `{${continuationFields(continuation)}}\n` : "";
  for (const entry of entries) lines += `${cursorEntry(entry)}\n`;
  return lines;
}

export function encodeServerMessage(message: ServerMessage<string>): string {
  const opening = `{"type":"${message.type}"`;
  switch (message.type) {
    case "hello_ok":
      return `${opening}}`;
    case "hello_error":
      return `${opening},"error":${encodeError(message.error)}}`;
    case "response_ok":
      return `${opening},"request_id":${message.requestId},"response":${
        response(message.response)
      }}`;
    case "response_error":
      return `${opening},"request_id":${message.requestId},"error":${encodeError(message.error)}}`;
  }
}

export function encodeError(error: DatabaseError): string {
  return JSON.stringify(errorFields(error));
}

/** A response's `result`, for the kinds that have one. */
export function encodeResult(response: HranaResponse<string>): string | null {
  switch (response.type) {
    case "execute":
      return stmtResult(response.result);
    case "batch":
      return batchResult(response.result);
    case "describe":
      return describeResult(response.result);
    default:
      return null;
  }
}

function joined<T>(items: readonly T[], encode: (item: T) => string): string {
  let json = "";
  for (let at = 0; at < items.length; at++) json += at ? `,${encode(items[at])}` : encode(items[0]);
  return json;
}

function continuationFields({ baton, baseUrl }: Continuation): string {
  if (baton === null && baseUrl === null) return '"baton":null,"base_url":null';
  return `"baton":${JSON.stringify(baton)},"base_url":${JSON.stringify(baseUrl)}`;
}

function pipelineResult(result: PipelineResult<string>): string {
  if (result.type !== "error") return `{"type":"ok","response":${response(result)}}`;
  // Hrana puts the error in the first place; some hand-written callers look in the second.
  const error = `"error":${encodeError(result.error)}`;
  return `{"type":"error",${error},"response":{"type":"${result.requestType}",${error}}}`;
}

function response(response: HranaResponse<string>): string {
  const opening = `{"type":"${response.type}"`;
  if (response.type === "get_autocommit") {
    return `${opening},"is_autocommit":${response.isAutocommit}}`;
  }
  if (response.type === "fetch_cursor") {
    return `${opening},"entries":[${
      joined(response.entries, cursorEntry)
    }],"done":${response.done}}`;
  }
  const result = encodeResult(response);
  return result === null ? `${opening}}` : `${opening},"result":${result}}`;
}

/** Under load, one result is often like the one before. */
let last: { columns: readonly Column[]; json: string } = { columns: [], json: "[]" };

function cols(columns: readonly Column[]): string {
  const isAsLast = columns.length === last.columns.length &&
    last.columns.every(({ name, decltype }, at) =>
      name === columns[at].name && decltype === columns[at].decltype
    );
  if (!isAsLast) last = { columns, json: `[${joined(columns, column)}]` };
  return last.json;
}

function column({ name, decltype }: Column): string {
  return `{"name":${JSON.stringify(name)},"decltype":${JSON.stringify(decltype)}}`;
}

function changeFields({ affectedRows, lastInsertRowid }: TimedOutcome): string {
  const rowid = lastInsertRowid === null ? "null" : `"${lastInsertRowid}"`;
  return `"affected_row_count":${affectedRows},"last_insert_rowid":${rowid}`;
}

function stmtResult({ columns, rows, outcome }: StmtResult<string>): string {
  const index = outcome.replicationIndex === null
    ? "null"
    : JSON.stringify(outcome.replicationIndex);
  return `{"cols":${cols(columns)},"rows":[${joined(rows, String)}],${changeFields(outcome)},` +
    `"replication_index":${index},"rows_read":${outcome.rowsRead},` +
    `"rows_written":${outcome.rowsWritten},` +
    `"query_duration_ms":${Math.round(outcome.durationMs * 1000) / 1000}}`;
}

function batchResult(steps: BatchResult<string>): string {
  const results = joined(
    steps,
    (step) => step === null || step instanceof DatabaseError ? "null" : stmtResult(step),
  );
  const errors = joined(
    steps,
    (step) => step instanceof DatabaseError ? encodeError(step) : "null",
  );
  return `{"step_results":[${results}],"step_errors":[${errors}]}`;
}

function describeResult({ parameters, columns, isExplain, isReadonly }: DescribeResult): string {
  const params = JSON.stringify(parameters.map((name) => ({ name })));
  return `{"params":${params},"cols":${cols(columns)},"is_explain":${isExplain},` +
    `"is_readonly":${isReadonly}}`;
}

function cursorEntry(entry: CursorEntry): string {
  switch (entry.type) {
    case "row":
      return `{"type":"row","row":${encodeRows([entry.row])}}`;
    case "step_begin":
      return `{"type":"step_begin","step":${entry.step},"cols":${cols(entry.columns)}}`;
    case "step_end":
      return `{"type":"step_end",${changeFields(entry.outcome)}}`;
    case "step_error":
      return `{"type":"step_error","step":${entry.step},"error":${encodeError(entry.error)}}`;
    case "error":
      return `{"type":"error","error":${encodeError(entry.error)}}`;
  }
}
