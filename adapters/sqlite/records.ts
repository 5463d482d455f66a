// Switchyard's own folder beside the tenants' files, which no SQL can reach. It is made when it is
// first needed.

import { join } from "node:path";
import type { RecordsPlace } from "../contract.ts";
import { DatabaseError, excerpt } from "../errors.ts";
import { ENTRIES_SCHEMA } from "./entries_schema.ts";
import { createWhole, ignoreMissing, syncFolder } from "./files.ts";
import { Handle } from "./handle.ts";

export const RECORDS = "_switchyard";

const FORMAT = "1";

export async function checkFormat(baseDir: string): Promise<void> {
  const folder = join(baseDir, RECORDS);
  const format = (await Deno.readTextFile(join(folder, "format")).catch(ignoreMissing))?.trim();
  if (format === undefined || format === FORMAT) return;
  throw new DatabaseError(
    "CONFIG_INVALID",
    `The records in ${folder} have format ${excerpt(format)}, and this version of Switchyard ` +
      `knows only format ${FORMAT}: upgrade it`,
  );
}

export async function ensureRecordsFolder(baseDir: string): Promise<void> {
  const formatFile = join(baseDir, RECORDS, "format");
  if (await exists(formatFile)) return;
  await Deno.mkdir(join(baseDir, RECORDS), { recursive: true, mode: 0o700 });
  await createWhole(formatFile, (draft) => Deno.writeTextFile(draft, `${FORMAT}\n`));
  await syncFolder(baseDir);
}

export async function openRecords(baseDir: string, creates: boolean): Promise<RecordsPlace | null> {
  // As a tenant's, its file is its id and ".db".
  const id = `${RECORDS}/records`;
  const path = join(baseDir, `${id}.db`);
  if (!await exists(path)) {
    if (!creates) return null;
    await ensureRecordsFolder(baseDir);
    await createWhole(path, async (draft) => {
      const handle = await Handle.open({ path: draft, readOnly: false, maxValueBytes: 4096 });
      await handle.execAsServer(ENTRIES_SCHEMA.join(";")).finally(() => handle.close());
    });
  }
  return { id, table: { name: "entries" } };
}

async function exists(path: string): Promise<boolean> {
  return await Deno.stat(path).catch(ignoreMissing) !== null;
}
