import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { splitScript } from "../sql/split.ts";
import { parseStatement } from "../sql/statement.ts";
import { postgresDialect } from "./dialect.ts";

const simple = fc.constantFrom(
  "SELECT CASE WHEN a THEN E'\\';' END",
  "INSERT INTO log VALUES ('end;', (1))",
  "UPDATE t SET begin = 1, atomic = 2",
);

Deno.test("a PostgreSQL script splits between its routines and rules", async () => {
  const holding = (form) =>
    fc.array(simple, { minLength: 1, maxLength: 3 }).map((inner) => form(inner.join("; ")));
  const statement = fc.oneof(
    simple,
    fc.constantFrom("BEGIN", "END"),
    holding((body) => `CREATE FUNCTION f(a int) RETURNS int BEGIN ATOMIC ${body}; END`),
    holding((body) => `CREATE OR REPLACE RULE r AS ON DELETE TO t DO ALSO (${body})`),
    holding((body) => `DO $a$ BEGIN ${body}; PERFORM $$;$$; END $a$`),
  );
  const splitsBack = fc.property(fc.array(statement), (statements) => {
    assert.deepEqual([...splitScript(statements.join(";\n"), postgresDialect)], statements);
  });
  await fc.assert(splitsBack, SEEDED);
});

Deno.test("PostgreSQL's casts, slices and operators are not taken for placeholders", async () => {
  const item = fc.constantFrom("a::text", "a[1:n]", "a[:2]", "a ? 'k'", "a ?| b", "a <@b", "?");
  const counts = fc.property(fc.array(item, { minLength: 1 }), (items) => {
    const { parameters } = parseStatement(`SELECT ${items.join(", ")}`, postgresDialect, false);
    assert.equal(parameters.length, items.filter((item) => item === "?").length);
  });
  await fc.assert(counts, SEEDED);
});
