import type { NamedArgument } from "../../../adapters/sql/arguments.ts";
import { parseJson } from "../../http/body.ts";
import {
  type Batch,
  type BatchCond,
  checkConditionDepth,
  type ClientMessage,
  type CursorBody,
  type PipelineBody,
  type PipelineRequest,
  protocolError,
  requestOrError,
  type SocketRequest,
  type SqlSource,
  type Stmt,
  toSqlSource,
} from "../protocol.ts";
import {
  array,
  boolean,
  type Fields,
  int32,
  object,
  optional,
  text,
  uint32,
  unknownType,
} from "./fields.ts";
import { decodeValue } from "./values.ts";

export function parseObject(data: Uint8Array | string): Fields {
  return object(parseJson(data, "PROTOCOL_ERROR"), "The request");
}

export function decodePipeline(body: Uint8Array): PipelineBody {
  const { baton, requests } = parseObject(body);
  return {
    baton: optional(baton, "baton", text),
    requests: array(requests, "requests").map(pipelineRequest),
  };
}

export function decodeCursor(body: Uint8Array): CursorBody {
  const fields = parseObject(body);
  return { baton: optional(fields.baton, "baton", text), batch: batch(fields.batch) };
}

export function decodeClientMessage(frame: string | Uint8Array): ClientMessage {
  const message = parseFrame(frame);
  if (message.type === "hello") return { type: "hello", jwt: optional(message.jwt, "jwt", text) };
  if (message.type !== "request") throw unknownType("message", message.type);
  return {
    type: "request",
    requestId: int32(message.request_id, "request_id"),
    request: requestOrError(() => socketRequest(message.request)),
  };
}

export function parseFrame(frame: string | Uint8Array): Fields {
  if (typeof frame !== "string") throw protocolError("A JSON socket takes text frames only");
  return parseObject(frame);
}

export function pipelineRequest(value: unknown): PipelineRequest {
  const fields = object(value, "A request");
  const { type } = fields;
  switch (type) {
    case "execute":
      return { type, stmt: stmt(fields.stmt) };
    case "batch":
      return { type, batch: batch(fields.batch) };
    case "sequence":
    case "describe":
      return { type, sql: sqlSource(fields) };
    case "store_sql":
      return { type, sqlId: int32(fields.sql_id, "sql_id"), sql: text(fields.sql, "sql") };
    case "close_sql":
      return { type, sqlId: int32(fields.sql_id, "sql_id") };
    case "get_autocommit":
    case "close":
      return { type };
    default:
      throw unknownType("request", type);
  }
}

function socketRequest(value: unknown): SocketRequest {
  const fields = object(value, "request");
  const { type } = fields;
  const id = (name: string): number => int32(fields[name], name);
  switch (type) {
    case "open_stream":
    case "close_stream":
      return { type, streamId: id("stream_id") };
    case "open_cursor":
      return {
        type,
        streamId: id("stream_id"),
        cursorId: id("cursor_id"),
        batch: batch(fields.batch),
      };
    case "fetch_cursor":
      return { type, cursorId: id("cursor_id"), maxCount: uint32(fields.max_count, "max_count") };
    case "close_cursor":
      return { type, cursorId: id("cursor_id") };
  }
  const request = pipelineRequest(fields);
  if (request.type === "close") throw unknownType("request", type);
  if (request.type === "store_sql" || request.type === "close_sql") return request;
  return Object.assign(request, { streamId: id("stream_id") });
}

function sqlSource(fields: Fields): SqlSource {
  return toSqlSource(optional(fields.sql, "sql", text), optional(fields.sql_id, "sql_id", int32));
}

function stmt(value: unknown): Stmt<SqlSource> {
  const fields = object(value, "stmt");
  return {
    sql: sqlSource(fields),
    args: {
      positional: array(fields.args ?? [], "args").map(decodeValue),
      named: array(fields.named_args ?? [], "named_args").map(namedArgument),
    },
    wantRows: optional(fields.want_rows, "want_rows", boolean) ?? true,
  };
}

function namedArgument(value: unknown): NamedArgument {
  const fields = object(value, "A named argument");
  return { name: text(fields.name, "A named argument's name"), value: decodeValue(fields.value) };
}

function batch(value: unknown): Batch<SqlSource> {
  return array(object(value, "batch").steps, "steps").map((step) => {
    const fields = object(step, "A batch step");
    return {
      condition: optional(fields.condition, "condition", (value) => condition(value, 1)),
      stmt: stmt(fields.stmt),
    };
  });
}

function condition(value: unknown, depth: number): BatchCond {
  checkConditionDepth(depth);
  const fields = object(value, "A batch condition");
  const { type } = fields;
  switch (type) {
    case "ok":
    case "error":
      return { type, step: uint32(fields.step, "step") };
    case "not":
      return { type, cond: condition(fields.cond, depth + 1) };
    case "and":
    case "or":
      return {
        type,
        conds: array(fields.conds, "conds").map((part) => condition(part, depth + 1)),
      };
    case "is_autocommit":
      return { type };
    default:
      throw unknownType("condition", type);
  }
}
