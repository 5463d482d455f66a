// Each of these would pass a gigabyte through the server if nothing stopped it. They show that it
// stops; `deno task bench unread` shows the memory.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  assertWaiting,
  connectionsReturned,
  createItems,
  failsWith,
  insertItem,
  PATIENT,
  poolUsage,
  storedIds,
  valueOf,
  waitUntil,
} from "../hrana/support.ts";
import { onEachEngine, onEachTransport } from "../support/harness.ts";
import { openRequest, sendEndlessBody, sendWithoutReading } from "../support/tcp.ts";

const MB = 1024 * 1024;

/** Gives a function that makes a query of so many megabytes. */
async function createBulk(t) {
  await t.db.execute(`CREATE TABLE bulk (content ${t.sql.blob})`);
  await t.db.execute("INSERT INTO bulk VALUES (?)", [new Uint8Array(MB / 8)]);
  return (megabytes) => `SELECT content FROM bulk, (${t.sql.series(8 * megabytes)}) s`;
}

async function assertOthersServed(t) {
  const other = t.client("http", { url: t.urlOf(await t.createTenant()) });
  assert.equal(await valueOf(other.execute("SELECT 1")), 1);
}

onEachTransport("a result of a gigabyte is refused at responseBytes", async (t, client) => {
  const bulk = await createBulk(t);
  await failsWith(client.execute(bulk(1024)), "RESPONSE_TOO_LARGE", /responseBytes/);
  assert.equal((await client.execute(bulk(1))).rows.length, 8);
  await assertOthersServed(t);
});

onEachEngine(
  "a cursor that is not read stands still, and ends with its client",
  PATIENT,
  async (t) => {
    await createItems(t);
    const steps = [(await createBulk(t))(1024), insertItem(1)].map((sql) => ({ stmt: { sql } }));
    const body = JSON.stringify({ batch: { steps } });
    const headers = { "content-length": body.length };
    const { reader, write } = await openRequest(t, "POST", `${t.url}v3/cursor`, headers);
    await write(body);
    await reader.read();
    await assertOthersServed(t);
    const ended = connectionsReturned(t);
    for (let round = 0; round < 5; round++) await assertWaiting(ended);
    await reader.cancel();
    await ended;
    assert.deepEqual(await storedIds(t), []);
  },
);

onEachEngine("the streams of a socket that is not read share one bound on their replies", {
  limits: { ...PATIENT.limits, responseBytes: 4 * MB },
}, async (t) => {
  await createItems(t);
  const query = (await createBulk(t))(2);
  const streams = Array.from({ length: 60 }, (_, at) => at + 1);
  const reader = await sendWithoutReading(
    t,
    t.url,
    streams.flatMap((id) => [
      { type: "open_stream", stream_id: id },
      { type: "execute", stream_id: id, stmt: { sql: query } },
    ]),
  );
  await waitUntil(() => poolUsage(t).lent > 0);
  await assertOthersServed(t);
  await connectionsReturned(t);

  let received = "";
  const count = (text) => received.split(text).length - 1;
  while (count('"rows_read"') + count("RESPONSE_TOO_LARGE") < streams.length) {
    // The blobs are all "A" in base64.
    received += Buffer.from((await reader.read()).value).toString("latin1").replaceAll(
      /A{9,}/g,
      "",
    );
  }
  assert.ok(count('"rows_read"') <= 15, `${count('"rows_read"')} results were kept`);
  assert.match(received, /has yet to read/);
});

onEachEngine("a chunked body with no end is refused at bodyBytes", {
  limits: { bodyBytes: MB },
}, async (t) => {
  for (const url of [`${t.url}v3/pipeline`, `${t.api}/query`, `${t.api}/tenants`]) {
    assert.match(await sendEndlessBody(t, url), /^HTTP\/1.1 413/);
  }
  await assertOthersServed(t);
});

onEachEngine("a row of many large values cannot use up the server's memory", {
  only: ["sqlite"],
}, async (t) => {
  const columns = Array.from({ length: 500 }, (_, at) => `zeroblob(${60 * MB + at}) || ''`);
  await assert.rejects(t.db.execute(`SELECT ${columns}`), { code: "SQLITE_NOMEM" });
  await assertOthersServed(t);
});
