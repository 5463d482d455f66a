import { join } from "node:path";
import type { TokenMarks } from "../contract.ts";
import { createWhole, ignoreMissing, syncFolder } from "./files.ts";
import { ensureRecordsFolder, RECORDS } from "./records.ts";

/** A database's mark is the file `_switchyard/NAME.tokens`, which no SQL can reach. */
export class TokenMarkFiles implements TokenMarks {
  readonly #baseDir: string;
  readonly #folder: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
    this.#folder = join(baseDir, RECORDS);
  }

  find(id: string): Promise<string | null> {
    return Deno.readTextFile(this.#pathOf(id)).catch(ignoreMissing);
  }

  async ensure(id: string, mark: string): Promise<string> {
    const standing = await this.find(id);
    if (standing !== null) return standing;
    await ensureRecordsFolder(this.#baseDir);
    await createWhole(this.#pathOf(id), (draft) => Deno.writeTextFile(draft, mark));
    return await this.ensure(id, mark);
  }

  async discard(id: string): Promise<void> {
    const isRemoved = await Deno.remove(this.#pathOf(id)).then(() => true, ignoreMissing);
    if (isRemoved) await syncFolder(this.#folder);
  }

  #pathOf(id: string): string {
    return join(this.#folder, `${id}.tokens`);
  }
}
