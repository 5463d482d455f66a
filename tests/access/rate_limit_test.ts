import assert from "node:assert/strict";
import { RateLimit } from "../../plugin/access/rate_limit.ts";
import { onEachEngine } from "../support/harness.ts";
import { ADMIN_KEY, assertRefused, GUARDED, post } from "./support.ts";

const THREE_A_MINUTE = { ...GUARDED, limits: { requestsPerMinute: 3 } };

onEachEngine("each tenant has its own rate, shown in headers", THREE_A_MINUTE, async (t) => {
  // Strangers must not be able to use up a tenant's share.
  for (let i = 0; i < 5; i++) assert.equal((await post(t, null)).status, 401);
  for (const remaining of ["2", "1", "0"]) {
    const { status, headers } = await post(t, ADMIN_KEY);
    assert.equal(status, 200);
    assert.equal(headers.get("x-ratelimit-limit"), "3");
    assert.equal(headers.get("x-ratelimit-remaining"), remaining);
    const secondsLeft = headers.get("x-ratelimit-reset") - Date.now() / 1000;
    assert.ok(secondsLeft > 0 && secondsLeft <= 61);
  }
  const refused = await post(t, ADMIN_KEY, { sql: "CREATE TABLE notes (n INTEGER)" });
  assertRefused(refused, 429, "RATE_LIMITED");
  assert.match(refused.body.message, /limits\.requestsPerMinute \(3\)/);
  assert.ok(refused.headers.get("retry-after") >= 1 && refused.headers.get("retry-after") <= 60);
  await assert.rejects(t.db.execute("SELECT * FROM notes"), { code: "SQLITE_ERROR" });
  await assert.rejects(t.admin.listTables(t.type, t.tenant), { status: 429 });
  assert.equal((await post(t, ADMIN_KEY, { url: t.urlOf(await t.createTenant()) })).status, 200);
});

onEachEngine("a socket's statements count towards the same rate", THREE_A_MINUTE, async (t) => {
  const client = t.client("ws");
  await client.execute("SELECT 1");
  await client.batch(["SELECT 1", "SELECT 2"]);
  assert.equal((await post(t, ADMIN_KEY)).headers.get("x-ratelimit-remaining"), "0");
  await assert.rejects(client.execute("SELECT 1"), { code: "RATE_LIMITED" });
});

Deno.test("the count starts again after a minute", () => {
  const [limit, database, { now }] = [new RateLimit(1), {}, Date];
  limit.count(database);
  assert.throws(() => limit.count(database), { code: "RATE_LIMITED" });
  try {
    Date.now = () => now() + 60_000;
    limit.count(database);
    assert.throws(() => limit.count(database), { code: "RATE_LIMITED" });
  } finally {
    Date.now = now;
  }
});
