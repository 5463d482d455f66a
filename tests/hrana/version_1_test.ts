import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import {
  assertRefused,
  createItems,
  insertItem,
  poolUsage,
  rawValues,
  storedIds,
} from "./support.ts";

onEachEngine("v1/execute gives a result, or an HTTP error", async (t) => {
  const execute = (stmt) => t.request("POST", `${t.url}v1/execute`, { stmt });
  const args = [{ type: "text", value: "old" }];
  const { status, body } = await execute({ sql: "SELECT ? AS word", args, want_rows: true });
  assert.deepEqual([status, body.result.cols[0].name], [200, "word"]);
  assert.deepEqual(rawValues(body.result), [["old"]]);
  assertRefused(await execute({ sql: "SELECT * FROM nowhere" }), 400, "SQLITE_ERROR", /nowhere/);
  assertRefused(await execute(undefined), 400, "PROTOCOL_ERROR", /stmt/);
});

onEachEngine("v1/batch gives each step's outcome, and leaves no transaction open", async (t) => {
  await createItems(t);
  const steps = [
    { stmt: { sql: insertItem(1) } },
    { stmt: { sql: insertItem(1) } },
    { stmt: { sql: insertItem(2) }, condition: { type: "ok", step: 1 } },
    { stmt: { sql: "BEGIN" } },
    { stmt: { sql: insertItem(3) } },
  ];
  const { result } = (await t.request("POST", `${t.url}v1/batch`, { batch: { steps } })).body;
  const counts = result.step_results.map((step) => step && step.affected_row_count);
  assert.deepEqual(counts, [1, null, null, 0, 1]);
  const codes = result.step_errors.map((error) => error && error.code);
  assert.deepEqual(codes, [null, "SQLITE_CONSTRAINT", null, null, null]);
  assert.equal(poolUsage(t).lent, 0);
  assert.deepEqual(await storedIds(t), [1]);
});
