// Only on SQLite: the other engines' disks are their own servers' business.

import assert from "node:assert/strict";
import { join } from "node:path";
import { isAvailable } from "../support/engines.ts";
import { findProgram, run, waitUntil } from "../support/servers/process.ts";
import { Rig } from "./rig.ts";
import { runTrial } from "./trial.ts";

const DISK_BYTES = 16 * 1024 * 1024;

/** Mounting takes Linux, and root. */
async function mountSmallDisk(cleanups) {
  const path = await Deno.makeTempDir({ prefix: "switchyard-disk-" });
  cleanups.defer(() => Deno.remove(path));
  try {
    await run("mount", ["-t", "tmpfs", "-o", `size=${DISK_BYTES}`, "tmpfs", path]);
  } catch {
    return null;
  }
  cleanups.defer(() => run("umount", [path]));
  const filler = join(path, "filler");
  return {
    baseDir: path,
    code: "SQLITE_FULL",
    fill: () => assert.rejects(Deno.writeFile(filler, new Uint8Array(DISK_BYTES)), /No space/),
    free: () => Deno.remove(filler),
  };
}

/** The stand-in for a disk: no file of the server's may grow beyond its first 32 kB. */
function fileSizeLimit() {
  const limit = (rig, bytes) => run("prlimit", [`--pid=${rig.server.pid}`, `--fsize=${bytes}:`]);
  return {
    code: "SQLITE_IOERR",
    fill: (rig) => limit(rig, 32 * 1024),
    free: (rig) => limit(rig, "unlimited"),
  };
}

async function assertSurvives(disk, { killsWhileFull }) {
  await using rig = await Rig.start("sqlite", null, { baseDir: disk.baseDir });

  async function fillDisk(_rig, { workload, tenant }) {
    await workload.midTransfer(() => disk.fill(rig));
    const refusals = () => workload.failures.filter(({ code }) => code === disk.code);
    await waitUntil("writes to be refused", () => refusals().length >= 10).catch((error) => {
      throw new Error(error.message, { cause: workload.failures.at(-1) });
    });
    assert.match(refusals()[0].message, /disk/);
    // Reads go on meanwhile.
    const { acknowledged } = workload.tally;
    const { rows } = await rig.admin.query("SELECT id FROM ledger", "sqlite", tenant);
    assert.ok(rows.length >= acknowledged, `${rows.length} of ${acknowledged} can be read`);
    if (killsWhileFull) {
      await rig.server.kill();
      await rig.startServer();
    }
    await disk.free(rig);
  }

  await runTrial(rig, [fillDisk], 1);
  await rig.assertCleanExit();
}

for (const killsWhileFull of [false, true]) {
  Deno.test({
    name: "sqlite: a full disk refuses writes, loses nothing, and takes them again once there is " +
      `room${killsWhileFull ? ", even if the server was killed meanwhile" : ""}`,
    ignore: !isAvailable("sqlite") || !findProgram("prlimit"),
    async fn() {
      await using cleanups = new AsyncDisposableStack();
      await assertSurvives(await mountSmallDisk(cleanups) ?? fileSizeLimit(), { killsWhileFull });
    },
  });
}
