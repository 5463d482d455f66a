import type { NamedArgument } from "../../../adapters/sql/arguments.ts";
import type { SqlValue } from "../../../adapters/values.ts";
import {
  type Batch,
  type BatchCond,
  type BatchStep,
  checkConditionDepth,
  type ClientMessage,
  type CursorBody,
  type PipelineBody,
  type PipelineRequest,
  protocolError,
  requestOrError,
  type SocketRequest,
  type SqlRequest,
  type SqlSource,
  type Stmt,
  type StreamRequest,
  toSqlSource,
} from "../protocol.ts";
import { PIPELINE_FIELDS, SOCKET_FIELDS } from "./field_numbers.ts";
import { Message } from "./message.ts";

export function decodePipeline(bytes: Uint8Array): PipelineBody {
  const body: PipelineBody = { baton: null, requests: [] };
  for (const m = new Message(bytes); m.next();) {
    if (m.field === 1) body.baton = m.string();
    else if (m.field === 2) body.requests.push(pipelineRequest(m.bytes()));
  }
  return body;
}

export function decodeCursor(bytes: Uint8Array): CursorBody {
  return {
    baton: last(bytes, 1, (m) => m.string()),
    batch: required(last(bytes, 2, batch), "batch"),
  };
}

export function decodeClientMessage(frame: string | Uint8Array): ClientMessage {
  if (typeof frame === "string") throw protocolError("A Protobuf socket takes binary frames only");
  const [type, bytes] = oneOf(frame, { hello: 1, request: 2 }, "message");
  if (type === "hello") return { type, jwt: last(bytes, 1, (m) => m.string()) };
  return {
    type,
    requestId: id(bytes, 1),
    request: requestOrError(() => socketRequest(bytes)),
  };
}

function pipelineRequest(wrapper: Uint8Array): PipelineRequest {
  const [type, bytes] = oneOf(wrapper, PIPELINE_FIELDS, "request");
  if (type === "close") return { type };
  if (type === "store_sql" || type === "close_sql") return sqlRequest(type, bytes);
  return streamRequest(type, bytes, 1);
}

function socketRequest(wrapper: Uint8Array): SocketRequest {
  const [type, bytes] = oneOf(wrapper, SOCKET_FIELDS, "request");
  switch (type) {
    case "open_stream":
    case "close_stream":
      return { type, streamId: id(bytes, 1) };
    case "open_cursor":
      return {
        type,
        streamId: id(bytes, 1),
        cursorId: id(bytes, 2),
        batch: required(last(bytes, 3, batch), "batch"),
      };
    case "fetch_cursor":
      return { type, cursorId: id(bytes, 1), maxCount: last(bytes, 2, (m) => m.uint32()) ?? 0 };
    case "close_cursor":
      return { type, cursorId: id(bytes, 1) };
    case "store_sql":
    case "close_sql":
      return sqlRequest(type, bytes);
    default:
      return { ...streamRequest(type, bytes, 2), streamId: id(bytes, 1) };
  }
}

/** The same fields on both transports, but on a socket they follow the stream's id. */
function streamRequest(
  type: StreamRequest["type"],
  bytes: Uint8Array,
  firstField: number,
): StreamRequest<SqlSource> {
  switch (type) {
    case "execute":
      return { type, stmt: required(last(bytes, firstField, stmt), "stmt") };
    case "batch":
      return { type, batch: required(last(bytes, firstField, batch), "batch") };
    case "get_autocommit":
      return { type };
    default: {
      const sql = last(bytes, firstField, (m) => m.string());
      return { type, sql: toSqlSource(sql, last(bytes, firstField + 1, (m) => m.int32())) };
    }
  }
}

function sqlRequest(type: SqlRequest["type"], bytes: Uint8Array): SqlRequest {
  const sqlId = id(bytes, 1);
  if (type === "close_sql") return { type, sqlId };
  return { type, sqlId, sql: last(bytes, 2, (m) => m.string()) ?? "" };
}

function stmt(parent: Message): Stmt<SqlSource> {
  let sql: string | null = null;
  let sqlId: number | null = null;
  let wantRows = true;
  const positional: SqlValue[] = [];
  const named: NamedArgument[] = [];
  for (const m = parent.message(); m.next();) {
    if (m.field === 1) sql = m.string();
    else if (m.field === 2) sqlId = m.int32();
    else if (m.field === 3) positional.push(value(m));
    else if (m.field === 4) named.push(namedArgument(m.bytes()));
    else if (m.field === 5) wantRows = m.bool();
  }
  return { sql: toSqlSource(sql, sqlId), args: { positional, named }, wantRows };
}

function namedArgument(bytes: Uint8Array): NamedArgument {
  return {
    name: last(bytes, 1, (m) => m.string()) ?? "",
    value: required(last(bytes, 2, (m) => [value(m)]), "A named argument's value")[0],
  };
}

function value(parent: Message): SqlValue {
  let result: SqlValue | undefined;
  for (const m = parent.message(); m.next();) {
    if (m.field === 1) result = null;
    else if (m.field === 2) result = m.sint64();
    else if (m.field === 3) result = m.double();
    else if (m.field === 4) result = m.string();
    else if (m.field === 5) result = m.bytes();
  }
  if (result === undefined) throw unknownType("value");
  return result;
}

function batch(parent: Message): Batch<SqlSource> {
  return repeated(parent, (m): BatchStep<SqlSource> => {
    const bytes = m.bytes();
    return {
      condition: last(bytes, 1, (m) => condition(m, 1)),
      stmt: required(last(bytes, 2, stmt), "stmt"),
    };
  });
}

function condition(parent: Message, depth: number): BatchCond {
  checkConditionDepth(depth);
  const nested = (m: Message): BatchCond => condition(m, depth + 1);
  let result: BatchCond | undefined;
  for (const m = parent.message(); m.next();) {
    if (m.field === 1) result = { type: "ok", step: m.uint32() };
    else if (m.field === 2) result = { type: "error", step: m.uint32() };
    else if (m.field === 3) result = { type: "not", cond: nested(m) };
    else if (m.field === 4) result = { type: "and", conds: repeated(m, nested) };
    else if (m.field === 5) result = { type: "or", conds: repeated(m, nested) };
    else if (m.field === 6) result = { type: "is_autocommit" };
  }
  if (!result) throw unknownType("condition");
  return result;
}

/** Reads a message whose field 1 is a list. */
function repeated<T>(parent: Message, read: (m: Message) => T): T[] {
  const items: T[] = [];
  for (const m = parent.message(); m.next();) if (m.field === 1) items.push(read(m));
  return items;
}

/** Reads one field of a message. Of several with its number, the last counts. */
function last<T>(bytes: Uint8Array, field: number, read: (m: Message) => T): T | null {
  let result: T | null = null;
  for (const m = new Message(bytes); m.next();) if (m.field === field) result = read(m);
  return result;
}

function id(bytes: Uint8Array, field: number): number {
  return last(bytes, field, (m) => m.int32()) ?? 0;
}

/** Finds which of a `oneof`'s messages is set. */
function oneOf<Type extends string>(
  bytes: Uint8Array,
  fields: Record<Type, number>,
  what: string,
): [Type, Uint8Array] {
  let result: [Type, Uint8Array] | undefined;
  for (const m = new Message(bytes); m.next();) {
    for (const type in fields) if (fields[type] === m.field) result = [type, m.bytes()];
  }
  if (!result) throw unknownType(what);
  return result;
}

function required<T>(value: T | null, name: string): T {
  if (value === null) throw protocolError(`${name} is missing`);
  return value;
}

function unknownType(what: string): Error {
  return protocolError(`Unknown ${what} type: none of its known fields is set`);
}
