import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onEachEngine } from "../support/harness.ts";
import { anyQuery, evaluate, loadData, toSearch } from "./model.ts";
import { dataOf, restOf, send } from "./support.ts";

onEachEngine("generated queries give what a plain evaluation in memory gives", async (t) => {
  await loadData(t, (table, rows) => dataOf(restOf(t).from(table).insert(rows)));
  let withRows = 0;
  const agrees = fc.asyncProperty(anyQuery, async (query) => {
    const path = `${query.table}?${toSearch(query)}`;
    const expected = evaluate(query);
    const { body } = await send(t, "GET", path);
    assert.deepEqual(body, expected, `${decodeURIComponent(path)} gave ${JSON.stringify(body)}`);
    if (expected.length > 0) withRows++;
  });
  await fc.assert(agrees, { seed: 7, numRuns: 400 });
  assert.ok(withRows > 100, `Only ${withRows} queries had any rows`);
});
