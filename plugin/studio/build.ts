import { basename } from "node:path";
import { fileURLToPath } from "node:url";

/** Bundles the Studio's sources, and gives the files by name. */
export async function buildStudio(): Promise<Map<string, Uint8Array<ArrayBuffer>>> {
  if (!Deno.bundle) {
    throw new Error('add "bundle" to "unstable" in deno.json, or install the npm package');
  }
  const { success, errors, outputFiles = [] } = await Deno.bundle({
    entrypoints: [fileURLToPath(new URL("../../studio/main.tsx", import.meta.url))],
    platform: "browser",
    minify: true,
    codeSplitting: true,
    outputDir: "assets",
    write: false,
  });
  if (errors.some(({ text }) => text.includes("not a dependency"))) {
    // The bundler looks for deno.json in the working folder, not beside the main module.
    const config = fileURLToPath(new URL("../../deno.json", import.meta.url));
    throw new Error(`start Deno with --config ${config}, or install the npm package`);
  }
  if (!success) throw new Error(errors.map(({ text }) => text).join("; "));
  return new Map(outputFiles.map(({ path, contents }) => [basename(path), contents!]));
}
