import { DatabaseError, messageOf } from "../errors.ts";

interface Round {
  running: Promise<void>;
  /** For commits that came after the running sync began, which it may have missed. */
  next: Promise<void> | null;
}

const COMMITS_PER_EARLY_SYNC = 256;

/** Syncs write-ahead logs to disk. Commits that arrive during one sync share the next. */
export class WalSync {
  readonly #rounds = new Map<string, Round>();
  #commits = 0;

  /** Resolves once everything committed to the database so far is on disk. */
  sync(databasePath: string): Promise<void> {
    const round = this.#rounds.get(databasePath);
    if (!round) return this.#start(databasePath);
    const start = (): Promise<void> => this.#start(databasePath);
    return round.next ??= round.running.then(start, start);
  }

  /**
   * For commits that need not wait for the disk. A busy log is still synced now and then, or the
   * checkpoint, which holds up all writers, would have the whole of it to sync.
   */
  noteCommit(databasePath: string): void {
    // A failure has been logged, and the checkpoint will meet it again.
    if (++this.#commits % COMMITS_PER_EARLY_SYNC === 0) this.sync(databasePath).catch(() => {});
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
    // The file is open already, so opening it again waits for no disk, and saves a trip to a thread.
    using log = Deno.openSync(path, { write: true });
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
