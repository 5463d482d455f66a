// Builds the npm tarball, in dist/ or in the folder that is given.

import { cp } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };
import { buildStudio } from "../plugin/studio/build.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SOURCES = ["adapters", "plugin", "main.ts", "mod.ts", "deno.lock"];
const MANUAL = ["README.md", "LICENSE", "concepts", "guides"];
const PERMISSIONS = manifest.tasks.start.match(/--allow-\S+/g)!.join(" ");

async function run(program: string, args: string[], cwd: string): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd }).output();
  if (!success) throw new Error(`${program} ${args[0]}: ${new TextDecoder().decode(stderr)}`);
}

async function copy(names: string[], folder: string): Promise<void> {
  const options = { recursive: true, filter: (path: string) => !path.endsWith("_test.ts") };
  for (const name of names) await cp(join(ROOT, name), join(folder, name), options);
}

/** Leaves the JavaScript and its types in `stage/package`. */
async function compile(stage: string): Promise<void> {
  await copy(SOURCES, stage);
  // `deno pack` compiles only what an export reaches, and no JSON.
  const exports = {
    ".": "./mod.ts",
    "./main": "./main.ts",
    "./worker": "./adapters/sqlite/row_worker.ts",
  };
  await Deno.writeTextFile(join(stage, "deno.json"), JSON.stringify({ ...manifest, exports }));
  await Deno.writeTextFile(
    join(stage, "plugin/version.ts"),
    `export const VERSION = ${JSON.stringify(manifest.version)};`,
  );
  await run(Deno.execPath(), ["pack", "--allow-dirty", "--no-source-maps", "-o", "js.tgz"], stage);
  await run("tar", ["xzf", "js.tgz", "--exclude", "deno.lock"], stage);
}

async function describe(folder: string): Promise<void> {
  const path = join(folder, "package.json");
  const { exports, dependencies, ...rest } = JSON.parse(await Deno.readTextFile(path));
  // The adapters are tested against exactly these drivers. Hono is shared with the host app.
  const pinned = Object.entries<string>(dependencies)
    .map(([name, range]) => [name, name === "hono" ? range : range.replace("^", "")]);
  const described = {
    ...rest,
    description: "A database for each customer, on SQLite, libSQL, PostgreSQL or MySQL. For Deno.",
    exports: { ".": exports["."], "./main.js": "./main.js" },
    bin: { switchyard: "./main.js" },
    dependencies: Object.fromEntries(pinned),
  };
  await Deno.writeTextFile(path, `${JSON.stringify(described, null, 2)}\n`);

  const main = join(folder, "main.js");
  const start = `#!/usr/bin/env -S deno run --unstable-no-legacy-abort ${PERMISSIONS}\n`;
  await Deno.writeTextFile(main, start + await Deno.readTextFile(main), { mode: 0o755 });
}

const stage = await Deno.makeTempDir({ prefix: "switchyard-pack-" });
try {
  const folder = join(stage, "package");
  await compile(stage);
  await describe(folder);
  await copy(MANUAL, folder);
  const built = join(folder, "plugin/studio/built");
  await Deno.mkdir(built);
  for (const [name, bytes] of await buildStudio()) await Deno.writeFile(join(built, name), bytes);

  const dist = resolve(Deno.args[0] ?? join(ROOT, "dist"));
  await Deno.mkdir(dist, { recursive: true });
  const tarball = join(dist, `switchyard-database-${manifest.version}.tgz`);
  await run("tar", ["czf", tarball, "package"], stage);
  console.log(tarball);
} finally {
  await Deno.remove(stage, { recursive: true });
}
