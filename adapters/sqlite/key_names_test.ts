import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { quoteName } from "../sql/dialect.ts";
import { foreignKeyNamesIn } from "./key_names.ts";

const name = fc.array(fc.constantFrom("a", '"', "(", ")", " ", "CONSTRAINT"), {
  minLength: 1,
  maxLength: 3,
})
  .map((parts) => parts.join(""));

Deno.test("a foreign key's name is found, on its column or on the table", async () => {
  const names = fc.uniqueArray(name, { minLength: 3, maxLength: 3 });
  await fc.assert(
    fc.property(names, name, name, (columns, own, shared) => {
      const [a, b, c] = columns.map(quoteName);
      const found = foreignKeyNamesIn(
        `CREATE TABLE t (${a} DECIMAL(1, 2) CONSTRAINT ${quoteName(own)} REFERENCES p (x),
          ${b} DEFAULT 'CONSTRAINT no REFERENCES p' CONSTRAINT u UNIQUE, ${c},
          CONSTRAINT ${quoteName(shared)} FOREIGN KEY (${b}, ${c}) REFERENCES p (x, y))`,
      );
      const [first, ...others] = columns.map((column) => column.toLowerCase());
      assert.deepEqual(found, new Map([[first, own], [others.join(), shared]]));
    }),
    SEEDED,
  );
});
