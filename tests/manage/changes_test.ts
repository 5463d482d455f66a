import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";

async function setUp(t) {
  const target = { type: t.type, tenant: t.tenant };
  await t.db.execute(`CREATE TABLE stock (shelf ${t.sql.key}, slot BIGINT, amount BIGINT,
    twice BIGINT GENERATED ALWAYS AS (amount * 2) STORED, PRIMARY KEY (slot, shelf))`);
  await t.db.execute(
    "INSERT INTO stock (shelf, slot, amount) VALUES ('a', 9007199254740993, 1), ('a', 9007199254740992, 2), ('b%', 1, NULL)",
  );
  const browse = (options) => t.admin.browseTable("stock", { ...target, ...options });
  const change = (changes, options) =>
    t.admin.changeRows("stock", changes, { ...target, ...options });
  const origins = (await browse()).rows.map(({ values: [shelf, slot], version }) => ({
    key: [slot, shelf],
    version,
  }));
  const amounts = async (options) => (await browse(options)).rows.map(({ values }) => values[2]);
  return { browse, change, origins, amounts };
}

onEachEngine(
  "browse gives typed rows and the table's details, and applies each filter",
  async (t) => {
    const { browse, amounts } = await setUp(t);
    const { table, rows, total } = await browse({ limit: 1, offset: 2 });
    assert.deepEqual([rows[0].values, total], [["a", 9007199254740993n, 1n, 2n], 3]);
    assert.deepEqual(table.primaryKey, ["slot", "shelf"]);
    assert.deepEqual(table.columns.map(({ kind, isComputed }) => [kind, isComputed]), [
      ["text", false],
      ["integer", false],
      ["integer", false],
      ["integer", true],
    ]);
    const cases = [
      ["slot", "=", 9007199254740993n, [1n]],
      ["amount", "<>", 1n, [2n]],
      ["amount", "<=", 1n, [1n]],
      ["amount", ">", 1n, [2n]],
      ["shelf", "contains", "%", [null]],
      ["shelf", "contains", "A", [2n, 1n]],
      ["amount", "is null", null, [null]],
      ["amount", "is not null", null, [2n, 1n]],
    ];
    for (const [column, operator, value, expected] of cases) {
      assert.deepEqual(
        await amounts({ filters: [{ column, operator, value }] }),
        expected,
        operator,
      );
    }
    for (
      const filter of [{ column: '"', operator: "is null" }, {
        column: "slot",
        operator: "= 1 OR 1 =",
        value: 1n,
      }]
    ) {
      await assert.rejects(browse({ filters: [filter] }), { code: "REQUEST_INVALID" });
    }
  },
);

onEachEngine("of many who change one row at once, one wins and the others conflict", async (t) => {
  const { change, origins, amounts } = await setUp(t);
  const outcomes = await Promise.all(
    [10n, 11n, 12n, 13n].map((amount) =>
      change([{ type: "update", ...origins[2], values: [["amount", amount]] }]).then(
        () => amount,
        ({ status }) => status,
      )
    ),
  );
  const winners = outcomes.filter((outcome) => outcome !== 409);
  assert.deepEqual(await amounts(), [null, 2n, ...winners]);
});

onEachEngine("a change waits for a plain transaction on its row, and then conflicts", async (t) => {
  const { change, origins, amounts } = await setUp(t);
  const other = await t.client().transaction("deferred");
  await other.execute("UPDATE stock SET amount = 5 WHERE slot = 1");
  const refused = assert.rejects(change([{ type: "delete", ...origins[0] }]), {
    code: "ROW_CONFLICT",
  });
  await new Promise((resolve) => setTimeout(resolve, 200));
  await other.commit();
  await refused;
  assert.deepEqual(await amounts(), [5n, 2n, 1n]);
});

onEachEngine("a dry run, and a wrong change, leave the rows as they are", async (t) => {
  const { change, origins, amounts } = await setUp(t);
  const deletion = { type: "delete", ...origins[0] };
  assert.deepEqual(await change([deletion], { dryRun: true }), {
    statements: [`DELETE FROM "stock" WHERE ("slot" = 1 AND "shelf" = 'b%')`],
  });
  const wrong = [
    [{ type: "delete", key: [1n], version: "" }, /a value for each of/],
    [{ type: "insert", values: [["nope", 1n]] }, /no column of/],
    [{ type: "insert", values: [["slot", 1n], ["slot", 2n]] }, /twice/],
    [{ type: "update", ...origins[0], values: [["amount", 1n]] }, /Change 2: an earlier change/],
    [{ type: "upsert" }, /changes.1.type/],
  ];
  for (const [second, message] of wrong) {
    await assert.rejects(change([deletion, second]), { message });
  }
  assert.deepEqual(await amounts(), [null, 2n, 1n]);
});

onEachEngine(
  "a script shares one connection, and keeps only the first rows of a result",
  async (t) => {
    const { amounts } = await setUp(t);
    const script = `BEGIN; DELETE FROM stock WHERE slot = 1; ${t.sql.series(50)}; COMMIT; -- done`;
    const { results, failure, isRolledBack } = await t.admin.runScript(script, {
      type: t.type,
      tenant: t.tenant,
      maxRows: 2,
    });
    assert.deepEqual([failure, isRolledBack, results[1].rowsAffected], [null, false, 1]);
    assert.deepEqual([results[2].rows, results[2].rowCount, results.length], [[[1n], [2n]], 50, 4]);
    assert.deepEqual(await amounts(), [2n, 1n]);
  },
);
