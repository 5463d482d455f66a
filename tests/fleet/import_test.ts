import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connectionsReturned, waitUntil } from "../hrana/support.ts";
import { onEachEngine } from "../support/harness.ts";
import { sendEndlessBody } from "../support/tcp.ts";
import { idiomsOf, importInto, rowsOf, tableUrl } from "./support.ts";

const CLEAN = 'id,name,price\n1,Café “Zoë”,1.5\n2,"a, b; c",1234.25\n';
const ROWS = [[1, "Café “Zoë”", 1.5], [2, "a, b; c", 1234.25]];

const utf16 = (text) => Buffer.from(text, "utf16le");
const windows1252 = (text) => Buffer.from(text.replace("“", "\x93").replace("”", "\x94"), "latin1");
const GERMAN = 'id;name;price\r\n1;Café “Zoë”;1,5\r\n2;"a, b; c";1.234,25\r\n';

const AS_SAVED = {
  clean: CLEAN,
  "a byte-order mark": `\uFEFF${CLEAN}`,
  "UTF-16": utf16(`\uFEFF${CLEAN}`),
  "UTF-16, big-endian and unmarked": utf16(CLEAN).swap16(),
  "Windows-1252, semicolons and decimal commas": windows1252(GERMAN),
  "Excel's sep line": `sep=;\r\n${GERMAN}`,
  tabs: "id\tname\tprice\n1\tCafé “Zoë”\t1.5\n2\ta, b; c\t1,234.25",
  "carriage returns alone": CLEAN.replaceAll("\n", "\r"),
  "blank rows": `\n${CLEAN.replaceAll("\n", "\n\n,,\n \n")}`,
  "a title": `Prices in 2024\n\n${CLEAN}`,
  "a padded title": `Prices;;\r\n;;\r\n${GERMAN}`,
  "an empty last column": CLEAN.replaceAll("\n", ",\n"),
  "spaces after commas": 'id, name, price\n1, Café “Zoë”, 1.5\n2, "a, b; c", 1234.25\n',
  "all in quotes": '"id","name","price"\n"1","Café “Zoë”","1.5"\n"2","a, b; c","1234.25"\n',
  JSON:
    '\uFEFF[\r\n {"id": 1, "name": "Café “Zoë”", "price": 1.5},\r\n {"price": 1234.25, "id": 2, "name": "a, b; c"}\r\n]',
  NDJSON: utf16(
    '\uFEFF{"id":1,"name":"Café “Zoë”","price":1.5}\n\n{"id":2,"name":"a, b; c","price":1234.25}',
  ),
};

const createPrices = (t) =>
  t.db.execute(
    `CREATE TABLE prices (id ${t.sql.id}, name ${t.sql.key} UNIQUE DEFAULT 'none', price ${t.sql.float})`,
  );

onEachEngine("a file as people save it gives the rows of a clean one", async (t) => {
  await createPrices(t);
  for (const [form, file] of Object.entries(AS_SAVED)) {
    for (const [table, query] of [["prices", ""], ["made", "create=true"]]) {
      assert.deepEqual((await importInto(t, table, file, query)).body, { inserted: 2 }, form);
      assert.deepEqual(await rowsOf(t, table), ROWS, form);
    }
    await t.db.execute("DELETE FROM prices");
    await t.db.execute("DROP TABLE made");
  }
  await importInto(t, "prices", "PRICE , Id\n2.5,7\n");
  await importInto(t, "prices", '[{"ID": 8, "Name": null}]');
  assert.deepEqual(await rowsOf(t, "prices"), [[7, "none", 2.5], [8, null, null]]);
});

const many = (count) =>
  Array.from({ length: count }, (_, at) => `${at + 1},n${at + 1},1\n`).join("");

const WRONG = [
  ["id,nmae\n1,a\n", /^Line 1, column "nmae": "prices" has no such column/],
  ["id,ID\n1,1\n", /^Line 1, column "ID": this column is named twice/],
  [
    'id,name,price\r\n1,"a\r\nb",1\r\n\r\n2,c,lots\r\n',
    /^Line 5, column "price": "lots" is not a number/,
  ],
  ["id,name,price\n1.5,a,1\n", /^Line 2, column "id": "1.5" is not a whole number/],
  ["id;name;price\n1;a;1,234\n", /^Line 2, column "price": "1,234" could be 1234 or 1.234/],
  ["id;name;price\n1;a;1,5\n2;b;2.5\n", /^Line 3, column "price": "2.5" is not a number with ","/],
  ["id,name,price\n1,a,1\n2,b,1,5\n", /^Line 3: this row has 4 cells/],
  ["id,name,price\n1,a,1\n2,b", /^Line 3: this row has 2 cells/],
  ['id,name,price\n1,a,1\n2,"b,1\n3,c,1\n', /^Line 3: a quote is opened here/],
  ['id,name,price\n1,"a,1\n2,"b",1\n', /^Line 2: text follows a closing quote/],
  ["1,a,1\n2,b,1\n", /^Line 1: this row should name the columns/],
  [
    Buffer.concat([Buffer.from("id,name\n1,é\n2,"), Buffer.of(0xe9, 10)]),
    /^Line 3: this is not UTF-8/,
  ],
  [Buffer.from("PK\x03\x04"), /workbook/],
  ["", /no header/],
  ['[{"id": 1},\n{"id": 2}', /^Line 2: the file ends before the "\]"/],
  ['{"id": 1}\n{"id": two}\n', /^Line 2: this object is not valid JSON/],
  ["[1, 2]", /^Line 1: an object should come here/],
  [
    `id,name,price\n${many(2000)}2001,n1500,1\n${many(3000).slice(many(2001).length)}`,
    /^Line 2002: .*(unique|duplicate)/i,
  ],
];

onEachEngine(
  "a wrong or ambiguous file names its place and cause, and inserts nothing",
  async (t) => {
    await createPrices(t);
    for (const [file, message] of WRONG) {
      const { status, body } = await importInto(t, "prices", file);
      assert.match(body.message ?? "", message);
      assert.equal(status, 400);
      await assert.rejects(
        t.admin.importTable("prices", new Blob([file]), { type: t.type, tenant: t.tenant }),
        { message, status },
      );
    }
    assert.deepEqual(await rowsOf(t, "prices"), []);
    await importInto(t, "prices", "id;price\n1;1,234\n", "decimal=,");
    assert.deepEqual(await rowsOf(t, "prices"), [[1, "none", 1.234]]);
  },
);

onEachEngine("a date whose day and month could be swapped is refused", async (t) => {
  await t.db.execute("CREATE TABLE days (day DATE)");
  const { body } = await importInto(t, "days", "day\n2024-02-01\n01/02/2024\n");
  assert.match(body.message, /^Line 3, column "day": "01\/02\/2024" is ambiguous/);
});

onEachEngine("a new table gets types that lose nothing", async (t) => {
  const { types } = idiomsOf(t);
  const cases = [
    ["integer", "1", "-9223372036854775808"],
    ["text", "1", "007"],
    ["text", "1", "+4712345678"],
    ["text", "1", "9223372036854775808"],
    ["float", "2.50", "10.25"],
    ["float", "1", "0.30000000000000004"],
    ["text", "0.5", "9007199254740993"],
    ["text", "0.1234567890123456789", "1"],
    ["text", "1.1", "1.10"],
    ["text", "12E3", "1"],
    ["text", "2024-01-01", ""],
  ];
  const file = [
    cases.map((_, at) => `c${at}`),
    ...[1, 2].map((row) => cases.map((cells) => cells[row])),
  ].join("\n");
  const target = { type: t.type, tenant: t.tenant, create: true };
  const { columns } = await t.admin.previewImport("made", file, target);
  assert.deepEqual(columns.map(({ type }) => type), cases.map(([purpose]) => types[purpose]));

  // What decides a type can come long after the first rows.
  await t.admin.importTable("late", `code\n${"1\n".repeat(100_000)}007\n`, target);
  assert.deepEqual(await t.db.execute("SELECT DISTINCT code FROM late ORDER BY 1"), [{
    code: "007",
  }, { code: "1" }]);
  await t.admin.importTable("docs", '{"a": true, "b": [12345678901234567890], "c": "1"}', target);
  assert.deepEqual(await rowsOf(t, "docs"), [[1, "[12345678901234567890]", "1"]]);
  await assert.rejects(t.admin.importTable("docs", "a\nb", target), { status: 409 });
});

onEachEngine("an import that is given up leaves neither rows nor its new table", async (t) => {
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === "inserting" && controller.abort();
  const options = {
    type: t.type,
    tenant: t.tenant,
    create: true,
    signal: controller.signal,
    onProgress,
  };
  await assert.rejects(t.admin.importTable("made", `a,b,c\n${many(300_000)}`, options), {
    name: "AbortError",
  });
  await connectionsReturned(t);
  const tables = async () => (await t.admin.listTables(t.type, t.tenant)).tables;
  await waitUntil(async () => (await tables()).length === 0);
});

onEachEngine("an import is bound by importBytes, not by the limits of a request", {
  limits: { importBytes: 1_000_000, bodyBytes: 10_000 },
}, async (t) => {
  await createPrices(t);
  const file = `id,name,price\n${many(30_000)}`;
  assert.deepEqual((await importInto(t, "prices", file)).body, { inserted: 30_000 });
  assert.match(await sendEndlessBody(t, tableUrl(t, "prices", "import")), /^HTTP\/1.1 413/);
  const unsized = t.admin.restore("piped", new Blob([" ".repeat(10_001)]).stream());
  await assert.rejects(unsized, { code: "BODY_TOO_LARGE", message: /Content-Length/ });
});

onEachEngine("a file is read whole from a stream that the host has made", async (t) => {
  await createPrices(t);
  const file = new TextEncoder().encode(`id,name,price\n${many(10_000)}`);
  const request = new Request(tableUrl(t, "prices", "import"), {
    method: "POST",
    headers: { "content-length": `${file.length}` },
    body: ReadableStream.from([file.subarray(0, 70_000), file.subarray(70_000)]),
  });
  assert.deepEqual(await (await t.plugin.fetch(request)).json(), { inserted: 10_000 });
});
