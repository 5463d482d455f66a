import { DatabaseError, messageOf } from "../errors.ts";

interface Round {
  running: Promise<void>;
  /** For commits that came after the running sync began, which it may have missed. */
  next: Promise<void> | null;
}

/** Syncs write-ahead logs to disk. Commits that arrive during one sync share the next. */
export class WalSync {
  readonly #rounds = new Map<string, Round>();

  /** Resolves once everything committed to the database so far is on disk. */
  sync(databasePath: string): Promise<void> {
    const round = this.#rounds.get(databasePath);
    if (!round) return this.#start(databasePath);
    const start = (): Promise<void> => this.#start(databasePath);
    return round.next ??= round.running.then(start, start);
  }

  #start(databasePath: string): Promise<void> {
    const running = syncLog(`${databasePath}-wal`).finally(() => {
      if (!round.next) this.#rounds.delete(databasePath);
    });
    const round: Round = { running, next: null };
    this.#rounds.set(databasePath, round);
    return running;
  }
}

// SQLite takes no locks on the log file, so closing a second descriptor of it drops none.
async function syncLog(path: string): Promise<void> {
  try {
    using log = await Deno.open(path, { write: true });
    await log.syncData();
  } catch (error) {
    // The last connection to close has moved the log into the database, and synced that.
    if (error instanceof Deno.errors.NotFound) return;
    console.error(`switchyard: cannot sync ${path}: ${messageOf(error)}`);
    throw new DatabaseError(
      "SQLITE_IOERR",
      "The write was committed, but could not be synced to disk, so a power cut may undo it",
      { extendedCode: "SQLITE_IOERR_FSYNC", cause: error },
    );
  }
}
