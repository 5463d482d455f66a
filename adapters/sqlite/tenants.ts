import { sep } from "node:path";
import type { TenantStore } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { isTenantId, ROOT } from "../tenant_id.ts";
import { ignoreMissing, syncFolder } from "./files.ts";
import { TokenMarkFiles } from "./token_marks.ts";

const SIDE_FILES = ["-wal", "-shm", "-journal"];

/** A tenant is the file `NAME.db`, whoever put it there. */
export class SqliteTenants implements TenantStore {
  readonly tokenMarks: TokenMarkFiles;
  readonly #baseDir: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
    this.tokenMarks = new TokenMarkFiles(baseDir);
  }

  pathOf(id: string): string {
    return `${this.#baseDir}${sep}${id}.db`;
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
    // The file of an earlier tenant of this name may have been removed by hand.
    await this.tokenMarks.discard(id);
    try {
      (await Deno.open(this.pathOf(id), { write: true, createNew: true, mode: 0o600 })).close();
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
      if (await this.find(id) !== null) return;
      throw new DatabaseError("TENANT_CONFLICT", `${id}.db is there already, and is not a file`);
    }
    await syncFolder(this.#baseDir);
  }

  /** The database goes first. SQLite ignores a log that it finds beside an empty one. */
  async delete(id: string): Promise<void> {
    await this.tokenMarks.discard(id);
    const suffixes = await this.find(id) === null ? SIDE_FILES : ["", ...SIDE_FILES];
    for (const suffix of suffixes) await Deno.remove(this.pathOf(id) + suffix).catch(ignoreMissing);
    await syncFolder(this.#baseDir);
  }
}
