// Clients that would pass a gigabyte through the server, if nothing stopped them.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseClient } from "../../mod.ts";
import { openRequest, sendEndlessBody, sendWithoutReading } from "../../tests/support/tcp.ts";
import type { Bench } from "../bench.ts";
import { connect, itemsScript } from "../items.ts";
import { timeMs, within } from "../load.ts";
import { memoryMb } from "../server_process.ts";

const BLOB_TYPES = { sqlite: "BLOB", libsql: "BLOB", postgres: "BYTEA", mysql: "LONGBLOB" };
const ROW_BYTES = 128 * 1024;
const ROWS_IN_GIGABYTE = 8192;
const bulkRead = (rows: number): string => `SELECT content FROM bulk, items WHERE id <= ${rows}`;

const CLIENTS: Record<string, (bench: Bench, url: string) => Promise<unknown>> = {
  async "a cursor that is not read"(bench, url) {
    const steps = [{ stmt: { sql: bulkRead(ROWS_IN_GIGABYTE) } }];
    const body = JSON.stringify({ batch: { steps } });
    const headers = { "content-length": body.length };
    const { reader, write } = await openRequest(bench, "POST", `${url}v3/cursor`, headers);
    await write(body);
    await reader.read();
  },
  "a socket that is not read (4 GB)": (bench, url) =>
    sendWithoutReading(
      bench,
      url,
      Array.from({ length: 512 }, (_, id) => [
        { type: "open_stream", stream_id: id },
        { type: "execute", stream_id: id, stmt: { sql: bulkRead(ROWS_IN_GIGABYTE / 128) } },
      ]).flat(),
    ),
  "a result of 1 GB": (_, url) =>
    assert.rejects(connect(url).execute(bulkRead(ROWS_IN_GIGABYTE)), /RESPONSE_TOO_LARGE/),
  "a chunked body with no end": async (bench, url) =>
    assert.match(await sendEndlessBody(bench, `${url}v3/pipeline`), /^HTTP\/1.1 413/),
};

export async function unreadReplies(bench: Bench): Promise<void> {
  for (const [type, blob] of Object.entries(BLOB_TYPES)) {
    bench.report.heading(`A gigabyte that has nowhere to go, ${type}`);
    for (const [name, misbehave] of Object.entries(CLIENTS)) {
      const adapter = type === "sqlite"
        ? { type } as const
        : (await bench.startEngine(type)).options;
      const { origin, urlOf, process } = await bench.startSwitchyard({ adapters: [adapter] });
      await using _stopping = process;
      const [url, otherUrl] = [urlOf("bulk"), urlOf("default")];
      await new DatabaseClient(origin).createTenant("bulk");
      await connect(url).executeMultiple(
        `${itemsScript(ROWS_IN_GIGABYTE)} CREATE TABLE bulk (content ${blob})`,
      );
      await connect(url).execute("INSERT INTO bulk VALUES (?)", [new Uint8Array(ROW_BYTES)]);
      await connect(otherUrl).execute("SELECT 1");
      const before = memoryMb(process.pid, "now");
      await within(60_000, misbehave(bench, url));
      await sleep(bench.settings.seconds * 1000);
      const otherMs = await timeMs(() => connect(otherUrl).execute("SELECT 1"));
      const growth = memoryMb(process.pid, "peak") - before;
      bench.report.figure(`${name}: memory grew by`, growth, " MB", { atMost: 800 });
      bench.report.figure("  and another database answered in", otherMs, " ms", { atMost: 2000 });
    }
  }
}
