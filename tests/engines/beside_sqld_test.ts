// Sends the same generated pipelines to the real sqld and to Switchyard, and compares the answers.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { isAvailable, sharedOptions } from "../support/engines.ts";
import { Fixture } from "../support/harness.ts";

const RUNS = { seed: 20240612, numRuns: 200 };

const FRESH_TABLES = `DROP TABLE IF EXISTS child; DROP TABLE IF EXISTS parent;
  CREATE TABLE parent (id INTEGER PRIMARY KEY, code UNIQUE, item, CHECK (id <> 5));
  CREATE TABLE child (parent_id NOT NULL REFERENCES parent ON DELETE CASCADE, note TEXT)`;

const integer = (value) => ({ type: "integer", value: `${value}` });
const key = fc.integer({ min: 1, max: 6 }).map(integer);
// sqld writes Infinity as null, and both read NaN as NULL.
const value = fc.oneof(
  fc.constant({ type: "null" }),
  key,
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(integer),
  fc.integer().map((quarters) => ({ type: "float", value: quarters / 4 })),
  fc.string({ unit: "binary", maxLength: 6 }).map((value) => ({ type: "text", value })),
  fc.uint8Array({ maxLength: 6 })
    .map((bytes) => ({ type: "blob", base64: Buffer.from(bytes).toString("base64") })),
);

const taking = (sql, ...args) => fc.tuple(...args).map((args) => ({ sql, args }));

const statement = fc.oneof(
  { weight: 3, arbitrary: taking("INSERT INTO parent VALUES (?, ?, ?)", key, value, value) },
  taking("INSERT INTO parent (item) VALUES (?), (?) RETURNING id, item", value, value),
  taking("INSERT OR IGNORE INTO parent (code) VALUES (?)", key),
  taking("REPLACE INTO parent (id, item) VALUES (?, ?)", key, value),
  taking("INSERT INTO parent (id) VALUES (?) ON CONFLICT DO UPDATE SET item = ?", key, value),
  taking("INSERT INTO child VALUES (?, CAST(? AS TEXT))", key, key),
  taking("UPDATE parent SET code = ? WHERE id >= ?", value, key),
  taking("DELETE FROM parent WHERE id <= ? RETURNING code", key),
  taking("SELECT *, typeof(item) FROM parent WHERE id >= ? ORDER BY id", key),
  taking("SELECT ?2 AS b, ?1 AS a, ?1 = ?2 AS a, length(?1) AS size", value, value),
  fc.record({ name: fc.constantFrom(":a", "a"), value })
    .map((named) => ({ sql: "SELECT :a AS a", named_args: [named] })),
  fc.constantFrom(
    "SELECT last_insert_rowid() AS last",
    "SELECT count(*) FROM parent JOIN child ON parent_id = id",
    "SELECT * FROM nowhere",
    "SELECT abs(-9223372036854775807 - 1)",
  ).map((sql) => ({ sql })),
  {
    weight: 3,
    arbitrary: fc.constantFrom(
      "BEGIN",
      "BEGIN IMMEDIATE",
      "COMMIT",
      "ROLLBACK",
      "SAVEPOINT a",
      "RELEASE a",
      "ROLLBACK TO a",
    ).map((sql) => ({ sql })),
  },
);

const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.record({ type: fc.constantFrom("ok", "error"), step: fc.nat() }),
    fc.constant({ type: "is_autocommit" }),
    fc.record({ type: fc.constant("not"), cond: tie("condition") }),
    fc.record({
      type: fc.constantFrom("and", "or"),
      conds: fc.array(tie("condition"), { maxLength: 3 }),
    }),
  ),
}));

/**
 * Makes a condition refer only to the steps before `at`. Against Hrana's text, sqld counts a skipped
 * step as an error, so `error` asks about the first step, which always runs.
 */
function before(at, { type, step, cond, conds }) {
  if (step !== undefined) return { type, step: type === "error" ? 0 : step % at };
  return { type, cond: cond && before(at, cond), conds: conds?.map((part) => before(at, part)) };
}

const batch = fc.array(fc.tuple(statement, fc.option(condition, { freq: 2 })), { maxLength: 6 })
  .map((steps) => ({
    steps: steps.map(([stmt, when], at) => ({
      stmt,
      condition: at && when ? before(at, when) : null,
    })),
  }));

const request = fc.oneof(
  statement.map((stmt) => ({ type: "execute", stmt })),
  batch.map((batch) => ({ type: "batch", batch })),
  fc.constant({ type: "get_autocommit" }),
);

function essenceOf({ sql }, result) {
  const { cols, rows, affected_row_count: count, last_insert_rowid: rowid } = result;
  return {
    sql,
    cols,
    rows: rows.map((row) =>
      row.map(({ type, value, base64 }) => [type, value, base64?.replace(/=+$/, "")])
    ),
    // sqld reports no count for a write with RETURNING, and the last write's for some others.
    count: /^(INSERT|REPLACE|UPDATE|DELETE)/.test(sql) && !/RETURNING/.test(sql) ? count : null,
    rowid: sql.startsWith("INSERT") && !/RETURNING/.test(sql) ? rowid : null,
  };
}

/**
 * SQLite says that a failed insert leaves `last_insert_rowid()` alone, and Switchyard does so. In
 * sqld it may be a row that was undone, so it is not compared again until a row is inserted.
 */
function stepAnswer(stream, stmt, result) {
  if (!result) {
    stream.isRowidInDoubt ||= /^(INSERT|REPLACE)/.test(stmt.sql);
    return "failed";
  }
  if (/^INSERT INTO \w+ VALUES/.test(stmt.sql)) stream.isRowidInDoubt = false;
  const essence = essenceOf(stmt, result);
  if (!stream.isRowidInDoubt) return essence;
  return { ...essence, rowid: null, rows: /last_insert/.test(stmt.sql) ? [] : essence.rows };
}

function answerTo(stream, request, { response, error }) {
  if (request.type === "execute") {
    return stepAnswer(stream, request.stmt, !error && response.result);
  }
  if (error) return "failed";
  if (request.type !== "batch") return response;
  const { step_results: results, step_errors: errors } = response.result;
  return request.batch.steps.map(({ stmt }, at) =>
    errors[at] || results[at] ? stepAnswer(stream, stmt, results[at]) : "skipped"
  );
}

/** Runs pipelines on one stream, and then reads what was stored from another. */
async function converse(t, url, headers, pipelines) {
  const answers = [];
  const read = (sql) => ({ type: "execute", stmt: { sql } });
  const close = { type: "close" };
  const stream = { isRowidInDoubt: false };
  let baton = null;
  for (
    const requests of [
      [{ type: "sequence", sql: FRESH_TABLES }, close],
      ...pipelines,
      [close],
      [read("SELECT * FROM parent ORDER BY id"), read("SELECT * FROM child ORDER BY rowid"), close],
    ]
  ) {
    const reply = await t.request("POST", `${url}v3/pipeline`, { baton, requests }, headers);
    assert.equal(reply.status, 200, reply.text);
    const body = JSON.parse(reply.text);
    answers.push(...requests.map((request, at) => answerTo(stream, request, body.results[at])));
    baton = body.baton;
  }
  return answers;
}

// On libsql, Switchyard rewrites what it sends to sqld, so that is compared as well.
for (const type of ["sqlite", "libsql"]) {
  Deno.test(`${type}: generated pipelines get the answers that sqld gives`, {
    ignore: !isAvailable(type) || !isAvailable("libsql"),
  }, async () => {
    await using t = await Fixture.start(type);
    await using peer = await Fixture.start("libsql");
    const sqld = `${sharedOptions("libsql").url}/`;
    const namespace = { "x-namespace-bin": btoa(peer.tenant).replace(/=+$/, "") };
    const seen = new Set();
    const pipelines = fc.array(fc.array(request, { minLength: 1, maxLength: 8 }), { maxLength: 3 });
    const agrees = fc.asyncProperty(pipelines, async (pipelines) => {
      const expected = await converse(t, sqld, namespace, pipelines);
      assert.deepEqual(await converse(t, t.url, {}, pipelines), expected);
      for (const answer of expected.flat()) seen.add(answer.rows?.length > 0 ? "rows" : answer);
    });
    await fc.assert(agrees, RUNS);
    for (const kind of ["rows", "failed", "skipped"]) assert.ok(seen.has(kind), kind);
  });
}
