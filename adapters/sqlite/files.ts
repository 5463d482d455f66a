import { dirname } from "node:path";

/** Makes a file that is never seen in part. One that another process has made first stands. */
export async function createWhole(
  path: string,
  fill: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = `${path}.${crypto.randomUUID()}`;
  try {
    await Deno.writeTextFile(draft, "", { mode: 0o600 });
    await fill(draft);
    using file = await Deno.open(draft, { write: true });
    await file.sync();
    // Unlike a rename, a link never replaces a file.
    await Deno.link(draft, path);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  } finally {
    await Deno.remove(draft).catch(ignoreMissing);
  }
  await syncFolder(dirname(path));
}

/** Makes the creation or removal of a file in the folder survive a power cut. */
export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and has no need to.
  if (Deno.build.os === "windows") return;
  using folder = await Deno.open(path);
  await folder.sync();
}

export function ignoreMissing(error: unknown): null {
  if (error instanceof Deno.errors.NotFound) return null;
  throw error;
}
