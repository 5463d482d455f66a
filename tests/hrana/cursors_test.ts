import assert from "node:assert/strict";
import { collectGarbage } from "../support/garbage.ts";
import { onEachEngine } from "../support/harness.ts";
import { RawSocket } from "./raw_socket.ts";
import {
  assertRefused,
  connectionsReturned,
  createItems,
  failsWith,
  insertItem,
  onEachEncoding,
  onEachStreamTransport,
  outcomes,
  PATIENT,
  poolUsage,
  runAll,
  storedIds,
  valueOf,
  waitUntil,
} from "./support.ts";

/** Far more rows than any test waits for. */
function vastQuery(t) {
  return `SELECT a.i, '${"x".repeat(500)}' FROM (${t.sql.series(3000)}) a, (${
    t.sql.series(3000)
  }) b`;
}

/** The client's own cursor, which its public API always reads to the end. */
function openCursor(stream, ...statements) {
  const toStep = (sql) => ({ stmt: { sql, args: [], namedArgs: [], wantRows: true } });
  return stream._openCursor({ steps: statements.map(toStep) });
}

function rawBatch(...statements) {
  return { steps: statements.map((sql) => ({ stmt: { sql } })) };
}

onEachEncoding("a cursor gives every row in order, beyond responseBytes", {
  limits: { responseBytes: 10_000 },
}, async (t, client) => {
  const batch = client.openStream().batch(true);
  const result = batch.step().query(t.sql.series(20_000));
  await batch.execute();
  const { rows, columnNames } = await result;
  assert.deepEqual([columnNames, rows.length], [["i"], 20_000]);
  assert.ok(rows.every((row, at) => row.i === at + 1));
});

onEachEncoding("a step that fails midway is reported, and the next one runs", async (t, client) => {
  await createItems(t);
  // Each of these fails at the row 5,000 alone.
  const failing = {
    postgres: "1 / (5000 - i)",
    mysql: "9223372036854770808 + CAST(i AS SIGNED)",
  }[t.type] ?? "abs(-9223372036854770808 - i)";
  const batch = client.openStream().batch(true);
  const broken = batch.step().query(`SELECT (${failing}) > 0 FROM (${t.sql.series(5000)}) s`);
  const failure = failsWith(broken, "SQLITE_ERROR", /overflow|zero|range/);
  const inserted = batch.step().run(insertItem(7));
  await batch.execute();
  await failure;
  assert.equal((await inserted).affectedRowCount, 1);
  assert.deepEqual(await storedIds(t), [7]);
});

onEachEncoding(
  "closing a cursor early skips the rest, and its stream goes on",
  PATIENT,
  async (t, client) => {
    await createItems(t);
    const stream = client.openStream();
    const cursor = await openCursor(stream, insertItem(1), vastQuery(t), insertItem(2));
    while ((await cursor.next()).type !== "row");
    collectGarbage();
    cursor.close();
    assert.equal(await valueOf(stream.query("SELECT last_insert_rowid()")), 1);
    assert.equal(poolUsage(t).lent, 0);
    assert.deepEqual(await storedIds(t), [1]);
  },
);

onEachStreamTransport("a transaction survives a cursor that is closed early", {
  ...PATIENT,
  // sqld can stop a statement only by ending its connection.
  only: ["sqlite", "postgres", "mysql"],
}, async (t, client) => {
  await createItems(t);
  const stream = client.openStream();
  await runAll(stream, "BEGIN", insertItem(1));
  const cursor = await openCursor(stream, vastQuery(t));
  while ((await cursor.next()).type !== "row");
  cursor.close();
  await runAll(stream, insertItem(2), "COMMIT");
  assert.deepEqual(await storedIds(t), [1, 2]);
});

onEachStreamTransport("a cursor that is never read ends at streamIdleMs", {
  limits: { ...PATIENT.limits, streamIdleMs: 500, statementMs: 100_000 },
}, async (t, client) => {
  await createItems(t);
  const stream = client.openStream();
  const cursor = await openCursor(stream, "BEGIN", insertItem(1), vastQuery(t), "COMMIT");
  await waitUntil(() => poolUsage(t).lent === 1);
  await connectionsReturned(t);
  let last;
  for (let entry; (entry = await cursor.next());) last = entry;
  assert.deepEqual([last.type, last.error.code], ["error", "STREAM_EXPIRED"]);
  cursor.close();
  await failsWith(stream.run("COMMIT"), "STREAM_EXPIRED");
  assert.deepEqual(await storedIds(t), []);
});

onEachEngine(
  "an HTTP cursor is lines of JSON, whose baton goes on with its stream",
  PATIENT,
  async (t) => {
    await createItems(t);
    const batch = rawBatch("BEGIN", insertItem(4), "SELECT id FROM items", "SELEKT");
    const { text } = await t.request("POST", `${t.url}v3/cursor`, { baton: null, batch });
    assert.ok(text.endsWith("\n"));
    const [{ baton, base_url }, ...entries] = text.trimEnd().split("\n").map((line) =>
      JSON.parse(line)
    );
    assert.equal(base_url, null);
    assert.deepEqual(
      entries.map(({ type, step }) => `${type} ${step ?? ""}`.trim()).join(),
      "step_begin 0,step_end,step_begin 1,step_end,step_begin 2,row,step_end,step_error 3",
    );
    assert.deepEqual(entries[3], {
      type: "step_end",
      affected_row_count: 1,
      last_insert_rowid: "4",
    });
    assert.deepEqual(entries[5].row, [{ type: "integer", value: "4" }]);
    assert.deepEqual(outcomes(await t.pipeline(["COMMIT"], baton)), ["ok"]);
    assertRefused(
      await t.request("POST", `${t.url}v3/cursor`, { baton, batch }),
      400,
      "BATON_REUSED",
    );
    assert.deepEqual(await storedIds(t), [4]);
  },
);

onEachEngine("a socket's cursor keeps to max_count, and has its stream until closed", async (t) => {
  const raw = await RawSocket.ready(t);
  const open = {
    type: "open_cursor",
    stream_id: 1,
    cursor_id: 8,
    batch: rawBatch(t.sql.series(5)),
  };
  const fetchUpTo = (count) => ({ type: "fetch_cursor", cursor_id: 8, max_count: count });
  await raw.ok(open);
  await raw.fails(open, "PROTOCOL_ERROR", /Cursor 8 is already open/);
  await raw.fails("SELECT 1", "PROTOCOL_ERROR", /open cursor/);
  assert.deepEqual(await raw.ok(fetchUpTo(0)), { type: "fetch_cursor", entries: [], done: false });
  const types = [];
  for (let entries, done = false; !done;) {
    ({ entries, done } = await raw.ok(fetchUpTo(2)));
    assert.ok(entries.length <= 2);
    types.push(...entries.map(({ type }) => type));
  }
  assert.deepEqual(types, ["step_begin", ...Array(5).fill("row"), "step_end"]);
  assert.deepEqual(await raw.ok(fetchUpTo(2)), { type: "fetch_cursor", entries: [], done: true });

  await raw.ok({ type: "close_cursor", cursor_id: 8 });
  await raw.fails(fetchUpTo(1), "CURSOR_NOT_FOUND");
  await raw.ok({ ...open, batch: rawBatch(vastQuery(t)) });
  await raw.ok({ type: "close_stream", stream_id: 1 });
  await raw.fails(fetchUpTo(1), "CURSOR_NOT_FOUND");
  assert.equal(poolUsage(t).lent, 0);
});
