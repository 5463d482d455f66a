import { join } from "node:path";
import type { TenantStore } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { isTenantId, ROOT } from "../tenant_id.ts";

const SIDE_FILES = ["-wal", "-shm", "-journal"];

/** A tenant is the file `NAME.db`, whoever put it there. */
export class SqliteTenants implements TenantStore {
  readonly #baseDir: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
  }

  pathOf(id: string): string {
    return join(this.#baseDir, `${id}.db`);
  }

  async list(): Promise<string[]> {
    const ids: string[] = [];
    for await (const { name, isDirectory } of Deno.readDir(this.#baseDir)) {
      const id = name.slice(0, -".db".length);
      if (name.endsWith(".db") && !isDirectory && isTenantId(id) && id !== ROOT) ids.push(id);
    }
    return ids;
  }

  async find(id: string): Promise<string | null> {
    const file = await Deno.stat(this.pathOf(id)).catch(ignoreMissing);
    return file?.isFile ? `${file.ino}.${file.birthtime?.getTime()}` : null;
  }

  /** An empty file is an empty database, so there is no half-made tenant. */
  async create(id: string): Promise<void> {
    if (await this.find(id) !== null) return;
    try {
      (await Deno.open(this.pathOf(id), { write: true, createNew: true, mode: 0o600 })).close();
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
      if (await this.find(id) !== null) return;
      throw new DatabaseError("TENANT_CONFLICT", `${id}.db is there already, and is not a file`);
    }
    await this.#syncFolder();
  }

  /** The database goes first. SQLite ignores a log that it finds beside an empty one. */
  async delete(id: string): Promise<void> {
    const suffixes = await this.find(id) === null ? SIDE_FILES : ["", ...SIDE_FILES];
    for (const suffix of suffixes) await Deno.remove(this.pathOf(id) + suffix).catch(ignoreMissing);
    await this.#syncFolder();
  }

  async #syncFolder(): Promise<void> {
    // Windows cannot open a folder, and has no need to.
    if (Deno.build.os === "windows") return;
    using folder = await Deno.open(this.#baseDir);
    await folder.sync();
  }
}

function ignoreMissing(error: unknown): null {
  if (error instanceof Deno.errors.NotFound) return null;
  throw error;
}
