import { join } from "node:path";
import type { TokenMarks } from "../contract.ts";
import { ignoreMissing, syncFolder } from "./files.ts";

/** A database's mark is the file `_switchyard/NAME.tokens`, which no SQL can reach. */
export class TokenMarkFiles implements TokenMarks {
  readonly #baseDir: string;
  readonly #folder: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
    this.#folder = join(baseDir, "_switchyard");
  }

  find(id: string): Promise<string | null> {
    return Deno.readTextFile(this.#pathOf(id)).catch(ignoreMissing);
  }

  async ensure(id: string, mark: string): Promise<string> {
    const standing = await this.find(id);
    if (standing !== null) return standing;
    await Deno.mkdir(this.#folder, { recursive: true, mode: 0o700 });
    const draft = `${this.#pathOf(id)}.${crypto.randomUUID()}`;
    try {
      await Deno.writeTextFile(draft, mark, { mode: 0o600 });
      using file = await Deno.open(draft, { write: true });
      await file.sync();
      // Unlike a rename, a link never replaces the mark that another process has just stored.
      await Deno.link(draft, this.#pathOf(id));
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    } finally {
      await Deno.remove(draft).catch(ignoreMissing);
    }
    await Promise.all([syncFolder(this.#folder), syncFolder(this.#baseDir)]);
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
