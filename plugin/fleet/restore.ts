// Fills a tenant that nobody sees yet from a file, so a failure at any point leaves nothing.

import type { Database } from "../../adapters/database.ts";
import { type DatabaseError, excerpt, inContext } from "../../adapters/errors.ts";
import { queryOn, withSession } from "../../adapters/execute.ts";
import { kindOfDatabaseFile } from "../../adapters/fleet/support.ts";
import { UNBOUNDED_MS, withoutIdleLimits } from "../../adapters/limits.ts";
import { Session } from "../../adapters/session.ts";
import { DISCARD_ROWS } from "../../adapters/sinks.ts";
import { bindArguments, NO_ARGUMENTS } from "../../adapters/sql/arguments.ts";
import { parseScriptStatement } from "../../adapters/sql/statement.ts";
import { FIRST_LINE, LAST_LINE } from "./dump.ts";
import { importError } from "./files/errors.ts";
import { readStatements, withPlainLineEnds } from "./files/statements.ts";
import { findEncoding, readText } from "./files/text.ts";
import type { Upload } from "./files/upload.ts";

const MAX_STATEMENT_LENGTH = 256 * 1024 * 1024;
/** A driver may keep the text of its statements for as long as its connection. */
const LENGTH_PER_SESSION = 2 * 1024 * 1024;

export class Restore {
  readonly #database: Database;
  readonly #upload: Upload;
  #session: Session;
  #abortReason: DatabaseError | null = null;
  /** The statements that have set up the session. */
  readonly #settings = new Set<string>();
  #lengthInSession = 0;
  #hasRunAny = false;

  constructor(database: Database, upload: Upload) {
    this.#database = database;
    this.#upload = upload;
    this.#session = this.#newSession();
  }

  abort(reason: DatabaseError): void | Promise<void> {
    return this.#session.abort(this.#abortReason = reason);
  }

  async run(): Promise<void> {
    const { value: head = new Uint8Array() } = await this.#upload.bytes().next();
    const kind = kindOfDatabaseFile(head);
    if (kind) return await this.#fromDatabaseFile(kind);
    try {
      await this.#fromScript();
      await this.#session.sync();
    } finally {
      await this.#session.close();
    }
  }

  async #fromDatabaseFile(kind: string): Promise<void> {
    const { id, type, engine } = this.#database;
    const { databaseFile } = await engine.fleet();
    if (!databaseFile) {
      throw importError(
        `The file is ${kind}, which ${type} cannot take: send a dump in its dialect`,
      );
    }
    await databaseFile.write(id, this.#upload.bytes());
    await withSession(this.#session, () => databaseFile.check(queryOn(this.#session)));
  }

  async #fromScript(): Promise<void> {
    const { dialect, idioms, fleet } = this.#database.engine;
    const encoding = await findEncoding(this.#upload, undefined);
    const { value: head = "" } = await readText(this.#upload, encoding).next();
    // Its first comment would swallow the rest, and a string's own line ends cannot be told apart.
    if (!head.includes("\n") && /\r[^]*\r/.test(head)) {
      throw importError("The file's lines end in a carriage return alone: save it with LF or CRLF");
    }
    const isOwn = head.startsWith(FIRST_LINE);
    const family = /^\w*/.exec(head.slice(FIRST_LINE.length))![0];
    if (isOwn && family !== idioms.family) {
      throw importError(
        `The dump is for ${excerpt(family)}, and this adapter speaks ${idioms.family}`,
      );
    }
    const run = (sql: string): Promise<void> => this.#runStatement(sql, isOwn);
    const restore =
      (await fleet()).restorer?.({ run, query: (...call) => queryOn(this.#session)(...call) }) ??
        run;
    const checkEnd = (rest: string): void => {
      if (isOwn ? !rest.includes(LAST_LINE) : this.#session.inTransaction) {
        throw importError(
          `The dump is cut off: it lacks ${isOwn ? "its last line" : "its COMMIT"}`,
        );
      }
      if (!isOwn && !this.#hasRunAny) {
        throw importError("The file holds no statement that makes anything");
      }
    };
    const texts = withPlainLineEnds(readText(this.#upload, encoding));
    for await (
      const { sql, line } of readStatements(texts, dialect, MAX_STATEMENT_LENGTH, checkEnd)
    ) {
      await restore(sql).catch((error) =>
        Promise.reject(inContext(`Line ${line}, ${excerpt(sql)}`, error))
      );
    }
  }

  async #runStatement(sql: string, isOwnDump: boolean): Promise<void> {
    const statement = parseScriptStatement(sql, this.#database.engine.dialect);
    const { kind, verb } = statement;
    // This is how SQLite's shell ends a dump that it could not finish.
    if (kind === "rollback") throw importError("the dump rolls itself back");
    // They are for a shell. Here one huge transaction would only fill the log.
    if (isOwnDump && (kind === "begin" || kind === "commit")) return;
    if (this.#lengthInSession > LENGTH_PER_SESSION && isOwnDump) await this.#renewSession();
    this.#lengthInSession += sql.length;
    await this.#session.run(statement, bindArguments(statement, NO_ARGUMENTS), DISCARD_ROWS, {
      syncsLater: true,
    });
    if (verb !== "SET" && verb !== "PRAGMA") this.#hasRunAny = true;
    else {
      this.#settings.delete(sql);
      this.#settings.add(sql);
    }
  }

  async #renewSession(): Promise<void> {
    await this.#session.close();
    if (this.#abortReason) throw this.#abortReason;
    [this.#session, this.#lengthInSession] = [this.#newSession(), 0];
    for (const sql of [...this.#settings]) await this.#runStatement(sql, false);
  }

  /** Only an admin restores, and an index on a large table takes its time. */
  #newSession(): Session {
    const session = new Session(this.#database, "rw");
    session.limits = { ...withoutIdleLimits(session.limits), statementMs: UNBOUNDED_MS };
    session.isRestoring = true;
    return session;
  }
}
