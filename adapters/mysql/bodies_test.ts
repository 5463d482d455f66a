import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { splitScript } from "../sql/split.ts";
import { mysqlDialect } from "./dialect.ts";

// Each holds a word that opens or closes a block elsewhere.
const simple = fc.constantFrom(
  "SET total = IF(a, 1, 2)",
  "SELECT CASE WHEN a THEN REPEAT('end;', 2) ELSE t.end END INTO b FROM t",
  "DROP TABLE IF EXISTS scratch",
  "UPDATE t SET begin = 1, `end` = 2",
  "SELECT a FROM t FOR UPDATE",
);

const { step, block } = fc.letrec((tie) => {
  const steps = fc.array(tie("step"), { minLength: 1, maxLength: 3 })
    .map((list) => `${list.join(";\n")};`);
  const around = (...forms) =>
    fc.tuple(fc.constantFrom(...forms), steps).map(([form, inner]) => form.replaceAll("…", inner));
  return {
    block: around("BEGIN … END", "outer: BEGIN … END outer", "IF a THEN … ELSE … END IF"),
    step: fc.oneof(
      { maxDepth: 3 },
      simple,
      tie("block"),
      around(
        "IF (a) THEN … ELSEIF b THEN … END IF",
        "CASE a WHEN 1 THEN … ELSE … END CASE",
        "WHILE a < 3 DO … END WHILE",
        "again:LOOP … END LOOP again",
        "REPEAT … UNTIL a > 3 END REPEAT",
        "DECLARE CONTINUE HANDLER FOR NOT FOUND BEGIN … END",
      ),
    ),
  };
});

const head = fc.constantFrom(
  "CREATE TRIGGER t BEFORE INSERT ON t FOR EACH ROW",
  "CREATE DEFINER = CURRENT_USER PROCEDURE p(IN a DECIMAL(5, 2))",
  "CREATE OR REPLACE FUNCTION f(a INT) RETURNS CHAR(5) CHARACTER SET utf8mb4 DETERMINISTIC",
);

Deno.test("a MySQL script splits between its programs, however their blocks nest", async () => {
  const program = fc.tuple(head, fc.oneof(simple, block, step.map((sql) => `BEGIN ${sql}; END`)))
    .map((parts) => parts.join(" "));
  const statement = fc.oneof(program, simple, fc.constantFrom("BEGIN", "COMMIT"));
  const splitsBack = fc.property(fc.array(statement, { maxLength: 4 }), (statements) => {
    assert.deepEqual([...splitScript(statements.join(";\n"), mysqlDialect)], statements);
  });
  await fc.assert(splitsBack, SEEDED);
});
