// One Drizzle program, in its SQLite dialect. Only the CREATE TABLE statements know the engine.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  asc,
  count,
  desc,
  eq,
  gt,
  inArray,
  like,
  sql,
  TransactionRollbackError,
} from "drizzle-orm";
import { drizzle } from "drizzle-orm/libsql/web";
import { blob, integer, real, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { NOT_ON_MYSQLD } from "../support/engines.ts";
import { onEachTransport } from "../support/harness.ts";

const stations = sqliteTable("stations", {
  id: integer().primaryKey({ autoIncrement: true }),
  name: text().notNull(),
  isOpen: integer("is_open", { mode: "boolean" }).notNull().default(true),
  details: text({ mode: "json" }),
});

const trains = sqliteTable("trains", {
  id: integer().primaryKey({ autoIncrement: true }),
  stationId: integer("station_id").notNull(),
  weight: real().notNull(),
  badge: blob({ mode: "buffer" }),
  builtAt: integer("built_at", { mode: "timestamp_ms" }),
});

async function setUp(t, client) {
  await client.executeMultiple(`
    CREATE TABLE stations (id ${t.sql.id}, name ${t.sql.key} NOT NULL UNIQUE,
      is_open BOOLEAN NOT NULL, details ${t.sql.json});
    CREATE TABLE trains (id ${t.sql.id}, station_id BIGINT NOT NULL, weight ${t.sql.float} NOT NULL,
      badge ${t.sql.blob}, built_at BIGINT, FOREIGN KEY (station_id) REFERENCES stations (id))`);
  const db = drizzle({ client });
  const { lastInsertRowid } = await db.insert(stations).values([
    { name: "North", details: { platforms: [1, 2] } },
    { name: "Söder 🚉", isOpen: false },
  ]);
  assert.equal(lastInsertRowid, 2n);
  return db;
}

async function names(db) {
  return (await db.select().from(stations).orderBy(asc(stations.id))).map(({ name }) => name);
}

onEachTransport("Drizzle inserts, joins, updates and deletes", async (t, client) => {
  const db = await setUp(t, client);
  const builtAt = new Date("2024-03-10T02:30:00.123Z");
  await db.insert(trains).values([
    { stationId: 1, weight: 10.5, badge: Buffer.from([0, 255, 128]), builtAt },
    { stationId: 1, weight: 20 },
  ]);
  assert.deepEqual(
    await db.select().from(trains).innerJoin(stations, eq(trains.stationId, stations.id))
      .where(like(stations.name, "Nor%")).orderBy(desc(trains.weight)).limit(1).offset(1),
    [{
      trains: { id: 1, stationId: 1, weight: 10.5, badge: Buffer.from([0, 255, 128]), builtAt },
      stations: { id: 1, name: "North", isOpen: true, details: { platforms: [1, 2] } },
    }],
  );
  assert.deepEqual(
    await db.select({ name: stations.name, trains: count(trains.id) }).from(stations)
      .leftJoin(trains, eq(trains.stationId, stations.id)).groupBy(stations.id, stations.name)
      .orderBy(asc(stations.id)),
    [{ name: "North", trains: 2 }, { name: "Söder 🚉", trains: 0 }],
  );

  const heavier = await db.update(trains).set({ weight: sql`${trains.weight} + ${0.25}` })
    .where(inArray(trains.id, [1, 2, 3]));
  assert.equal(heavier.rowsAffected, 2);
  assert.equal((await db.delete(trains).where(gt(trains.weight, 20))).rowsAffected, 1);
  const [weights, closed] = await db.batch([
    db.select({ weight: trains.weight }).from(trains),
    db.select({ id: stations.id }).from(stations).where(eq(stations.isOpen, false)),
  ]);
  assert.deepEqual([weights, closed], [[{ weight: 10.75 }], [{ id: 2 }]]);
});

onEachTransport("Drizzle returns what it inserts and deletes", NOT_ON_MYSQLD, async (t, client) => {
  const db = await setUp(t, client);
  const east = { id: 3, name: "East", isOpen: true, details: null };
  assert.deepEqual(await db.insert(stations).values({ name: "East" }).returning(), [east]);
  assert.deepEqual(await db.delete(stations).where(eq(stations.id, 3)).returning(), [east]);
});

onEachTransport("Drizzle upserts, or is told that the engine cannot", async (t, client) => {
  const db = await setUp(t, client);
  const upsert = db.insert(stations).values([{ id: 1, name: "Nord" }, { id: 9, name: "West" }])
    .onConflictDoUpdate({ target: stations.id, set: { name: sql`excluded.name` } });
  if (t.type === "mysql") {
    return await assert.rejects(upsert, ({ cause }) => /has no ON CONFLICT/.test(cause.message));
  }
  assert.equal((await upsert).rowsAffected, 2);
  const ignored = db.insert(stations).values({ name: "West" })
    .onConflictDoNothing({ target: stations.name });
  assert.equal((await ignored).rowsAffected, 0);
  const renamed = db.update(stations).set({ name: "South" }).where(eq(stations.id, 2));
  assert.deepEqual(await renamed.returning({ id: stations.id }), [{ id: 2 }]);
  assert.deepEqual(await names(db), ["Nord", "South", "West"]);
});

onEachTransport("Drizzle's nested transactions keep or undo their own part", async (t, client) => {
  const db = await setUp(t, client);
  const add = (tx, name) => tx.insert(stations).values({ name });
  await db.transaction(async (tx) => {
    await add(tx, "outer");
    await tx.transaction((inner) => add(inner, "kept"));
    const undone = tx.transaction(async (inner) => {
      await inner.transaction((innermost) => add(innermost, "undone"));
      await add(inner, "North");
    });
    await assert.rejects(undone, ({ cause }) => cause.code === "SQLITE_CONSTRAINT");
    await add(tx, "after");
  });
  const abandoned = db.transaction(async (tx) => {
    await add(tx, "abandoned");
    tx.rollback();
  });
  await assert.rejects(abandoned, TransactionRollbackError);
  assert.deepEqual(await names(db), ["North", "Söder 🚉", "outer", "kept", "after"]);
});
