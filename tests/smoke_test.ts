import assert from "node:assert/strict";
import { onEachTransport } from "./support/harness.ts";

onEachTransport("a stock client writes and reads a tenant", async (t, client) => {
  await client.execute(`CREATE TABLE notes (id ${t.sql.id}, body TEXT)`);
  const inserted = await client.execute("INSERT INTO notes (body) VALUES (?)", ["first"]);
  assert.equal(inserted.lastInsertRowid, 1n);
  assert.deepEqual(await t.db.execute("SELECT * FROM notes"), [{ id: 1, body: "first" }]);
});
