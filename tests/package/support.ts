import assert from "node:assert/strict";
import { cp } from "node:fs/promises";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { DatabaseClient } from "../../mod.ts";
import { ROOT } from "../manual/pages.ts";
import { run } from "../support/servers/process.ts";
import { spawn } from "../support/subprocess.ts";

/** Clones the files as they stand, committed or not, into `folder/switchyard`. */
export async function cloneInto(t, folder) {
  const origin = await t.tempDir();
  const filter = (path) => !/^(\.git|data|dist|node_modules)$/.test(relative(ROOT, path));
  await cp(ROOT, origin, { recursive: true, filter });
  const author = ["-c", "user.name=Switchyard", "-c", "user.email=", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "All"]]) {
    await run("git", args, { cwd: origin });
  }
  await run("git", ["clone", pathToFileURL(origin).href, "switchyard"], { cwd: folder });
  return join(folder, "switchyard");
}

/** Starts a server, and sees it do its main job and serve the Studio. */
export async function assertServes(t, command) {
  await using server = spawn(command);
  const [, origin] = await server.printed(/listening on (\S+)/i);
  await new DatabaseClient(origin).createTenant("acme");
  const db = t.client("ws", { url: `${origin}/database/api/db/sqlite/acme/` });
  await db.execute(`CREATE TABLE numbers AS ${t.sql.series(50_000)}`);
  // So long a result is read by a worker, which says so on stderr if it cannot start.
  for (let round = 0; round < 3; round++) {
    assert.equal((await db.execute("SELECT i FROM numbers")).rows.at(-1).i, 50_000);
  }
  const rest = `${origin}/database/api/db/sqlite/acme/rest/v1/numbers?i=eq.7`;
  assert.deepEqual(JSON.parse((await t.request("GET", rest)).text), [{ i: 7 }]);

  const studio = `${origin}/database/studio/`;
  const page = await t.request("GET", studio);
  assert.match(page.text, /<title>Switchyard Studio/, server.output.stderr);
  const script = await t.request("GET", `${studio}assets/main.js`);
  const [, chunk] = /"\.\/(chunk-\w+\.js)"/.exec(script.text);
  for (const name of [chunk, "main.css"]) {
    assert.equal((await t.request("GET", `${studio}assets/${name}`)).status, 200);
  }
  db.close();
  assert.doesNotMatch((await server.stop()).stderr, /switchyard:|warning/i);
}
