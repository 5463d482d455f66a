import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SEEDED } from "../../tests/support/sql_pieces.ts";
import { List } from "./list.ts";

Deno.test("a list holds what a Set would, in the same order", async () => {
  const agrees = fc.property(
    fc.array(fc.option(fc.nat(), { freq: 2 }), { size: "medium" }),
    (steps) => {
      const [list, links, expected] = [new List(), [], new Set()];
      for (const step of steps) {
        if (step === null || links.length === 0) {
          expected.add(links.length);
          links.push(list.append(links.length));
        } else {
          expected.delete(step % links.length);
          list.remove(links[step % links.length]);
        }
        assert.deepEqual([list.toArray(), list.isEmpty], [[...expected], expected.size === 0]);
      }
    },
  );
  await fc.assert(agrees, SEEDED);
});
