// No built file is kept in the repository: the Studio is bundled when it is first asked for.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { DatabaseError, messageOf } from "../../adapters/errors.ts";

/** The first build on a machine fetches the Studio's packages. */
const BUILD_MS = 180_000;

export interface Asset {
  bytes: Uint8Array<ArrayBuffer>;
  gzipped: Uint8Array<ArrayBuffer>;
}

/** By file name. */
export async function buildStudio(): Promise<Map<string, Asset>> {
  let folder: string | undefined;
  try {
    await bundle(folder = await Deno.makeTempDir({ prefix: "switchyard-studio-" }));
    const assets = new Map<string, Asset>();
    for await (const { name } of Deno.readDir(folder)) {
      const bytes = await Deno.readFile(join(folder, name));
      assets.set(name, { bytes, gzipped: new Uint8Array(await promisify(gzip)(bytes)) });
    }
    return assets;
  } catch (error) {
    console.error(`switchyard: cannot build the Studio: ${messageOf(error)}`);
    const message = "The Studio could not be built; see the server's log";
    throw new DatabaseError("STUDIO_UNAVAILABLE", message);
  } finally {
    if (folder) await Deno.remove(folder, { recursive: true });
  }
}

async function bundle(folder: string): Promise<void> {
  const flags = ["--quiet", "--platform=browser", "--minify", "--code-splitting"];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", ...flags, `--outdir=${folder}`, "studio/main.tsx"],
    cwd: fileURLToPath(new URL("../..", import.meta.url)),
    env: { NO_COLOR: "1" },
    stdin: "null",
    signal: AbortSignal.timeout(BUILD_MS),
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}
