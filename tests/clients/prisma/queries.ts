import assert from "node:assert/strict";
import { env } from "node:process";
import { PrismaLibSql } from "@prisma/adapter-libsql";
import { PrismaClient } from "./generated/client.ts";

const adapter = new PrismaLibSql({
  url: env.DATABASE_URL,
  authToken: env.DATABASE_TOKEN,
  intMode: "bigint",
});
const prisma = new PrismaClient({ adapter });
const addStation = (on, name) => on.station.create({ data: { name } });

const train = {
  builtAt: new Date("2024-03-10T02:30:00.123Z"),
  serial: 2n ** 63n - 1n,
  badge: new Uint8Array([0, 255, 128]),
  isRunning: false,
  details: { cars: [1, 2] },
};
await prisma.station.create({ data: { name: "North", trains: { create: [train, {}] } } });
assert.deepEqual(
  await prisma.station.findFirst({
    where: { trains: { some: { serial: train.serial } } },
    include: { trains: { where: { builtAt: { gt: new Date(0) } } }, _count: true },
  }),
  { id: 1, name: "North", trains: [{ id: 1, stationId: 1, ...train }], _count: { trains: 2 } },
);
assert.deepEqual(await prisma.train.updateMany({ data: { isRunning: true } }), { count: 2 });
const upsert = { where: { name: "South" }, create: { name: "South" }, update: { name: "West" } };
assert.equal((await prisma.station.upsert(upsert)).name, "South");
assert.equal((await prisma.station.upsert(upsert)).name, "West");
assert.deepEqual(await prisma.$queryRaw`SELECT name FROM Station WHERE id = ${1}`, [{
  name: "North",
}]);

// The adapter looks for SQLite's numeric code, which @libsql/client has only for a local file.
const duplicate = await addStation(prisma, "North").catch((error) => error);
assert.match(duplicate.message, /UNIQUE constraint failed: Station\.name/);
assert.equal(duplicate.code, "P2039");
await assert.rejects(prisma.train.create({ data: { stationId: 99 } }), { code: "P2039" });
await assert.rejects(prisma.station.delete({ where: { id: 99 } }), { code: "P2025" });

await prisma.$transaction(async (tx) => {
  await addStation(tx, `Number ${await tx.station.count() + 1}`);
});
const interactive = prisma.$transaction(async (tx) => {
  await addStation(tx, "Undone");
  throw new Error("Called off");
});
await assert.rejects(interactive, /Called off/);
const listed = ["Undone too", "North"].map((name) => addStation(prisma, name));
await assert.rejects(prisma.$transaction(listed), /UNIQUE constraint failed/);

await prisma.station.delete({ where: { name: "North" } });
assert.equal(await prisma.train.count(), 0);
await prisma.$disconnect();
