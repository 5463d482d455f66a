// The npm package has the Studio ready built. A clone keeps no built file, and bundles it on demand.

import { existsSync } from "node:fs";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { DatabaseError, messageOf } from "../../adapters/errors.ts";
import { buildStudio } from "./build.ts";

const PACKED = new URL("./built/", import.meta.url);

export interface Asset {
  bytes: Uint8Array<ArrayBuffer>;
  gzipped: Uint8Array<ArrayBuffer>;
}

/** By file name. */
export async function loadAssets(): Promise<Map<string, Asset>> {
  try {
    const assets = new Map<string, Asset>();
    for (const [name, bytes] of await (existsSync(PACKED) ? readPacked() : buildStudio())) {
      assets.set(name, { bytes, gzipped: new Uint8Array(await promisify(gzip)(bytes)) });
    }
    return assets;
  } catch (error) {
    console.error(`switchyard: cannot build the Studio: ${messageOf(error)}`);
    const message = "The Studio could not be built; see the server's log";
    throw new DatabaseError("STUDIO_UNAVAILABLE", message);
  }
}

async function readPacked(): Promise<Map<string, Uint8Array<ArrayBuffer>>> {
  const files = new Map<string, Uint8Array<ArrayBuffer>>();
  for await (const { name } of Deno.readDir(PACKED)) {
    files.set(name, await Deno.readFile(new URL(name, PACKED)));
  }
  return files;
}
