import assert from "node:assert/strict";
import { onEachTransport } from "../support/harness.ts";
import { failsWith, rowsOf, valueOf } from "./support.ts";

const SQLITE_FAMILY = ["sqlite", "libsql"];
const TYPED_ENGINES = ["postgres", "mysql"];

/** Binds each value into a column of that type, and reads them back, with arguments and without. */
async function storeAndRead(client, type, values) {
  await client.executeMultiple(
    `DROP TABLE IF EXISTS kept; CREATE TABLE kept (place INTEGER, item ${type})`,
  );
  await client.batch(values.map((value, at) => ["INSERT INTO kept VALUES (?, ?)", [at, value]]));
  const [plain, bound] = await client.batch([
    "SELECT item FROM kept ORDER BY place",
    ["SELECT item FROM kept WHERE place >= ? ORDER BY place", [0]],
  ], "read");
  assert.deepEqual(await rowsOf(bound), await rowsOf(plain));
  return plain.rows.map(({ item }) => item instanceof ArrayBuffer ? new Uint8Array(item) : item);
}

async function assertKept(client, type, values) {
  assert.deepEqual(await storeAndRead(client, type, values), values);
}

onEachTransport("integers keep all 64 bits", async (t, _client, scheme) => {
  const client = t.client(scheme, { intMode: "bigint" });
  const [min, max] = [-(2n ** 63n), 2n ** 63n - 1n];
  await assertKept(client, "BIGINT", [0n, -1n, 2n ** 53n + 1n, min, max, null]);
  assert.deepEqual(await rowsOf(client.execute(`SELECT ${max}, ?`, [min])), [[max, min]]);
});

onEachTransport("floats, text and blobs come back exactly", async (t, client) => {
  await assertKept(client, t.sql.float, [0.1, -2.5, 1 / 3, 5e-324, Number.MAX_VALUE, 3, null]);
  await assertKept(client, "TEXT", [
    "",
    "🚂 é 日本語",
    "\ufeffmark",
    "a\\b\n'\"",
    " x ",
    "007",
    null,
  ]);
  const large = Uint8Array.from({ length: 300_000 }, (_, at) => at * 7);
  const blobs = [new Uint8Array(), Uint8Array.of(0x00, 0xff, 0x80), Uint8Array.of(97), large, null];
  await assertKept(client, t.sql.blob, blobs);
});

onEachTransport("an argument does not take the type of the one before it", {
  only: ["sqlite", "libsql", "mysql"],
}, async (_t, client) => {
  const values = [5n, "007", 1.5, "é", Uint8Array.of(255), null, "1.50"];
  const results = await client.batch(values.map((value) => ["SELECT ?", [value]]));
  const read = results.map(({ rows: [row] }) => row[0]);
  assert.deepEqual(read, [5, "007", 1.5, "é", Uint8Array.of(255).buffer, null, "1.50"]);
});

onEachTransport("an argument does not take the type that its column had", async (_t, client) => {
  await assertKept(client, "BIGINT", [7]);
  await assertKept(client, "VARCHAR(20)", ["007"]);
  assert.deepEqual(await storeAndRead(client, "BIGINT", ["007"]), [7]);
  await assertKept(client, "VARCHAR(20)", ["007"]);
});

onEachTransport("a backslash in a default or a check stays one", async (_t, client) => {
  await client.executeMultiple(String.raw`
    CREATE TABLE paths (n INTEGER, path TEXT DEFAULT ('it''s C:\') CHECK (path <> 'a\b'));
    ALTER TABLE paths ADD COLUMN size INTEGER;
    INSERT INTO paths (n) VALUES (1)`);
  assert.equal(await valueOf(client.execute("SELECT path FROM paths")), "it's C:\\");
  await failsWith(client.execute("UPDATE paths SET path = ?", ["a\\b"]), "SQLITE_CONSTRAINT");
});

onEachTransport("text with a NUL is exact, or clearly refused", async (t, client) => {
  const keeping = assertKept(client, "TEXT", ["before\0after"]);
  if (t.type === "postgres") await failsWith(keeping, "SQLITE_ERROR", /NUL|0x00/);
  else await keeping;
});

onEachTransport("0 and 1 are false and true", async (_t, client) => {
  assert.deepEqual(await storeAndRead(client, "BOOLEAN", [1n, 0n, true, false]), [1, 0, 1, 0]);
  const places = (sql, args) => rowsOf(client.execute(`${sql} ORDER BY place`, args));
  assert.deepEqual(await places("SELECT place FROM kept WHERE item"), [[0], [2]]);
  assert.deepEqual(await places("SELECT place FROM kept WHERE item = ?", [0]), [[1], [3]]);
  assert.deepEqual(await rowsOf(client.execute("SELECT 1 = 1, 1 = 2")), [[1, 0]]);
});

onEachTransport("JSON text bound to a JSON column is that JSON", async (t, client) => {
  const [text] = await storeAndRead(client, t.sql.json, ['{"n":9007199254740993}']);
  assert.equal(text.replaceAll(" ", ""), '{"n":9007199254740993}');
  const member = t.type === "postgres" ? "item ->> 'n'" : "json_extract(item, '$.n')";
  const digits = await valueOf(client.execute(`SELECT '' || (${member}) FROM kept`));
  assert.equal(digits, "9007199254740993");
});

onEachTransport("a time stamp is untouched by the server's zone", async (t, client) => {
  // New York's clocks skipped the first one.
  const skipped = "2024-03-10 02:30:00.123456";
  await assertKept(client, t.sql.timestamp, [skipped, "2024-01-01 00:00:00"]);
  await assertKept(client, "DATE", ["2024-02-29"]);
  await assertKept(client, "TIME", ["23:59:58"]);
});

// SQLite has no time stamp type, and keeps the number.
onEachTransport("a Date bound to a time stamp is that moment in UTC", {
  only: TYPED_ENGINES,
}, async (t, client) => {
  const [text] = await storeAndRead(client, t.sql.timestamp, [
    new Date("2024-07-01T12:34:56.789Z"),
  ]);
  assert.match(text, /^2024-07-01 12:34:56\.789(000)?$/);
});

// SQLite has no exact numbers beyond 64 bits.
onEachTransport("decimals and larger integers are text with every digit", {
  only: TYPED_ENGINES,
}, async (t, client) => {
  const decimal = "12345678901234567890.0123456789";
  await assertKept(client, "DECIMAL(30, 10)", [decimal]);
  assert.equal(await valueOf(client.execute(`SELECT ${decimal}`)), decimal);
  const wide = t.type === "mysql" ? "BIGINT UNSIGNED" : "NUMERIC(20)";
  await assertKept(client, wide, ["18446744073709551615"]);
});

// MySQL has no Infinity.
onEachTransport("Infinity reaches the client, and NaN is null", {
  only: [...SQLITE_FAMILY, "postgres"],
}, async (t, client) => {
  const sql = t.type === "postgres"
    ? "SELECT 'Infinity'::float8, '-Infinity'::float8, 'NaN'::float8"
    : "SELECT 1e999, -1e999, 1e999 - 1e999";
  assert.deepEqual(await rowsOf(client.execute(sql)), [[Infinity, -Infinity, null]]);
  assert.match((await t.pipeline([sql])).text, /"value":1e999}.*"value":-1e999}/);
});

// The other engines lack these types.
onEachTransport("UUIDs, arrays and zoned time stamps are text", {
  only: ["postgres"],
}, async (_t, client) => {
  await assertKept(client, "UUID", ["3f2b8c1e-9d4a-4e6f-8a7b-0c1d2e3f4a5b"]);
  await assertKept(client, "INTEGER[]", ["{1,2,NULL}"]);
  const zoned = await storeAndRead(client, "TIMESTAMPTZ", ["2024-01-01 00:00:00.000001-05"]);
  assert.deepEqual(zoned, ["2024-01-01 05:00:00.000001+00"]);
});

// Only MySQL marks such a column as binary.
onEachTransport("text with a binary collation is text", { only: ["mysql"] }, async (_t, client) => {
  await assertKept(client, "VARCHAR(20) COLLATE utf8mb4_bin", ["naïve 🚂"]);
});

onEachTransport("a column may have the name of a JavaScript internal", async (_t, client) => {
  for (const [sql, args] of [["1", []], ["?", [1n]]]) {
    const result = await client.execute(
      `SELECT ${sql} AS "__proto__", 2 AS "__lookupGetter__"`,
      args,
    );
    assert.deepEqual(result.columns, ["__proto__", "__lookupGetter__"]);
    assert.deepEqual(Array.from(result.rows[0]), [1, 2]);
  }
});
