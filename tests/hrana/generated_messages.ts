// Generators of Hrana's messages. Each gives `{ client, server }`: one message as
// @libsql/hrana-client holds it, and as this server does.

import * as fc from "fast-check";
import { DatabaseError } from "../../adapters/errors.ts";

const same = (arbitrary) => arbitrary.map((value) => ({ client: value, server: value }));
const list = (item) => fc.array(item, { maxLength: 3 }).map(unzip);
const optional = (item) => fc.option(item, { nil: { client: undefined, server: null } });
const typed = (type, fields) =>
  record({ type: same(fc.constantFrom(...[type].flat())), ...fields });

function unzip(pairs) {
  return { client: pairs.map((pair) => pair.client), server: pairs.map((pair) => pair.server) };
}

function record(fields) {
  const side = (pairs, name) =>
    Object.fromEntries(Object.entries(pairs).map(([key, pair]) => [key, pair[name]]));
  return fc.record(fields).map((pairs) => ({
    client: side(pairs, "client"),
    server: side(pairs, "server"),
  }));
}

/** Changes the shape of one side. */
function reshape(side, pairs, change) {
  return pairs.map((pair) => ({ ...pair, [side]: change(pair[side]) }));
}

// The client's Protobuf reader drops a leading byte-order mark.
const anyText = fc.string({ unit: "binary" }).filter((text) => !text.startsWith("\ufeff"));
const text = same(fc.oneof(anyText, fc.string()));
const id = same(fc.integer());
const count = same(fc.nat());
const flag = same(fc.boolean());
const int64 = same(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
const valueWith = (float) =>
  fc.oneof(same(fc.constant(null)), int64, same(float), text, same(fc.uint8Array()));

// The client cannot write Infinity or -0 in JSON.
const argument = valueWith(fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0));

const sqlSource = fc.oneof(
  reshape("client", record({ sql: text }), ({ sql }) => ({ sql, sqlId: undefined })),
  reshape("client", record({ sql: id }), ({ sql }) => ({ sql: undefined, sqlId: sql })),
);

function merged(...parts) {
  return fc.tuple(...parts).map(unzip).map(({ client, server }) => ({
    client: Object.assign({}, ...client),
    server: Object.assign({}, ...server),
  }));
}

const stmt = merged(
  sqlSource,
  reshape(
    "server",
    record({
      args: list(argument),
      namedArgs: list(record({ name: text, value: argument })),
      wantRows: flag,
    }),
    ({ args, namedArgs, wantRows }) => ({ args: { positional: args, named: namedArgs }, wantRows }),
  ),
);

function condition(depth) {
  const leaves = [typed(["ok", "error"], { step: count }), typed("is_autocommit")];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = condition(depth - 1);
  return fc.oneof(
    ...leaves,
    typed("not", { cond: inner }),
    typed(["and", "or"], { conds: list(inner) }),
  );
}

const batch = reshape(
  "client",
  list(record({ condition: optional(condition(3)), stmt })),
  (steps) => ({ steps }),
);

const streamRequest = fc.oneof(
  typed("execute", { stmt }),
  typed("batch", { batch }),
  merged(typed(["sequence", "describe"]), sqlSource),
  typed("get_autocommit"),
);
const sqlRequest = fc.oneof(
  typed("store_sql", { sqlId: id, sql: text }),
  typed("close_sql", { sqlId: id }),
);

export const pipelineBody = record({
  baton: optional(text),
  requests: list(fc.oneof(streamRequest, streamRequest, sqlRequest, typed("close"))),
});

export const cursorBody = record({ baton: optional(text), batch });

export const clientMessage = fc.oneof(
  typed("hello", { jwt: optional(text) }),
  ...[
    merged(streamRequest, record({ streamId: id })),
    sqlRequest,
    typed(["open_stream", "close_stream"], { streamId: id }),
    typed("open_cursor", { streamId: id, cursorId: id, batch }),
    typed("fetch_cursor", { cursorId: id, maxCount: count }),
    typed("close_cursor", { cursorId: id }),
  ].map((request) => typed("request", { requestId: id, request })),
);

const error = reshape(
  "server",
  record({ message: text, code: same(fc.constantFrom("SQLITE_BUSY", "STREAM_EXPIRED")) }),
  ({ code, message }) => new DatabaseError(code, message),
);
const row = list(
  reshape("client", valueWith(fc.double()), (value) => Number.isNaN(value) ? null : value),
);
const cols = list(record({ name: text, decltype: optional(text) }));

function withOutcome(lastInsertRowid, fields) {
  const rest = { rowsRead: 0, rowsWritten: 0, durationMs: 0.25, replicationIndex: null };
  const changes = record({ affectedRowCount: count, lastInsertRowid });
  return merged(
    fields,
    reshape("server", changes, ({ affectedRowCount, lastInsertRowid }) => ({
      outcome: { affectedRows: affectedRowCount, lastInsertRowid, ...rest },
    })),
  );
}

function streamResponse(codec) {
  const result = withOutcome(
    optional(int64),
    reshape("server", record({ cols, rows: list(row) }), ({ cols, rows }) => ({
      columns: cols,
      // In two chunks, as an engine may hand them over.
      rows: [rows.slice(0, 1), rows.slice(1)].filter((chunk) => chunk.length).map(codec.encodeRows),
    })),
  );
  const stepsWith = (steps, key) =>
    new Map([...steps.entries()].filter(([, step]) => step && key in step));
  const steps = reshape("client", list(optional(fc.oneof(result, error))), (steps) => ({
    stepResults: stepsWith(steps, "rows"),
    stepErrors: stepsWith(steps, "code"),
  }));
  const description = reshape(
    "server",
    record({
      params: list(record({ name: optional(text) })),
      cols,
      isExplain: flag,
      isReadonly: flag,
    }),
    ({ params, cols, ...flags }) => ({
      parameters: params.map(({ name }) => name),
      columns: cols,
      ...flags,
    }),
  );
  return fc.oneof(
    typed("execute", { result }),
    typed("batch", { result: steps }),
    typed("describe", { result: description }),
    typed("get_autocommit", { isAutocommit: flag }),
    typed(["sequence", "store_sql", "close_sql"]),
  );
}

export function pipelineReply(codec) {
  const response = fc.oneof(streamResponse(codec), streamResponse(codec), typed("close"));
  const result = fc.oneof(
    reshape("client", response, (response) => ({ type: "ok", response })),
    reshape("server", typed("error", { error }), (failed) => ({ ...failed, requestType: "batch" })),
  );
  return record({ baton: optional(text), baseUrl: optional(text), results: list(result) });
}

export function serverMessage(codec) {
  // In Protobuf the client misreads a negative request id, and a cursor's last_insert_rowid.
  const rowid = codec.contentType === "application/json" ? int64 : same(fc.constant(0n));
  const entry = fc.oneof(
    reshape(
      "server",
      typed("step_begin", { step: count, cols }),
      ({ cols, ...rest }) => ({ ...rest, columns: cols }),
    ),
    typed("row", { row }),
    withOutcome(optional(rowid), typed("step_end")),
    typed("step_error", { step: count, error }),
    typed("error", { error }),
  );
  return fc.oneof(
    typed("hello_ok"),
    typed("hello_error", { error }),
    typed("response_error", { requestId: count, error }),
    ...[
      streamResponse(codec),
      typed("fetch_cursor", { entries: list(entry), done: flag }),
      typed(["open_stream", "close_stream", "open_cursor", "close_cursor"]),
    ].map((response) => typed("response_ok", { requestId: count, response })),
  );
}
