import { Mutex } from "../concurrency/mutex.ts";
import type { RecordsPlace, Row, TokenMarks } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { ENTRIES_SCHEMA } from "../sqlite/entries_schema.ts";
import type { Step } from "./requests.ts";
import type { Sqld } from "./server.ts";
import { askOnce } from "./stream.ts";

/** No tenant's id starts with an underscore. */
const NAMESPACE = "_switchyard";
const NEVER_MADE = "_switchyard_absent";
const FORMAT = 1n;

const SCHEMA = [
  `CREATE TABLE IF NOT EXISTS tenants (
     id TEXT PRIMARY KEY,
     generation TEXT NOT NULL,
     state TEXT NOT NULL CHECK (state IN ('creating', 'ready', 'deleting')))`,
  "CREATE TABLE IF NOT EXISTS token_marks (id TEXT PRIMARY KEY, mark TEXT NOT NULL)",
  ...ENTRIES_SCHEMA,
  `PRAGMA user_version = ${FORMAT}`,
];

type Statement = [sql: string, ...args: string[]];

/** Switchyard's own tables, in a namespace that is made when it is first needed. */
export class Records {
  readonly #sqld: Sqld;
  /** sqld has been seen to hang under many writers at once. */
  readonly #writeTurn = new Mutex();
  #setUp: Promise<void> | null = null;

  constructor(sqld: Sqld) {
    this.#sqld = sqld;
  }

  async open(): Promise<RecordsPlace> {
    await this.read("SELECT 1");
    return { id: NAMESPACE, table: { name: "entries" } };
  }

  read(...statement: Statement): Promise<Row[]> {
    return this.#whenSetUp(() => this.#run([statement]));
  }

  /** Runs statements in one transaction, and returns the rows of the last. */
  write(...statements: Statement[]): Promise<Row[]> {
    return this.#whenSetUp(() => this.#writeTurn.withLock(() => this.#transact(statements)));
  }

  async #whenSetUp(work: () => Promise<Row[]>): Promise<Row[]> {
    try {
      await (this.#setUp ??= this.#create());
      return await work();
    } catch (error) {
      // sqld may come back with other data, or other flags.
      this.#setUp = null;
      if (!(error instanceof DatabaseError) || error.code === "CONFIG_INVALID") throw error;
      if (error.code === "ENGINE_UNAVAILABLE") throw error;
      const message = `Switchyard's records in sqld are out of reach: ${error.message}`;
      throw new DatabaseError("ENGINE_UNAVAILABLE", message);
    }
  }

  async #create(): Promise<void> {
    // Without namespaces, sqld answers for any name from its one database.
    if (await this.#answers(NEVER_MADE)) {
      throw new DatabaseError(
        "CONFIG_INVALID",
        "sqld does not keep namespaces apart: start it with --enable-namespaces, or drop adminUrl",
      );
    }
    if (!await this.#answers(NAMESPACE)) await this.#sqld.createNamespace(NAMESPACE);
    const [[format]] = await this.#run([["PRAGMA user_version"]]);
    if (format === 0n) await this.#transact(SCHEMA.map((sql) => [sql]));
    else if (format !== FORMAT) {
      throw new DatabaseError(
        "CONFIG_INVALID",
        `The records in sqld have format ${format}, from a newer Switchyard. This one reads ` +
          `format ${FORMAT}: upgrade it`,
      );
    }
  }

  async #answers(namespace: string): Promise<boolean> {
    try {
      await askOnce({ ...this.#sqld.endpoint(namespace), isKnown: false }, {
        type: "execute",
        sql: "SELECT 1",
      });
      return true;
    } catch (error) {
      if (error instanceof DatabaseError && error.code === "TENANT_NOT_FOUND") return false;
      throw error;
    }
  }

  #transact(statements: Statement[]): Promise<Row[]> {
    return this.#run([["BEGIN IMMEDIATE"], ...statements, ["COMMIT"]], statements.length);
  }

  /** Stops at the first failure. The stream then closes, which rolls back. */
  async #run(statements: Statement[], rowsFrom = 0): Promise<Row[]> {
    const steps: Step[] = [];
    for (const [sql, ...args] of statements) steps.push({ sql, args, after: steps.at(-1) });
    const reply = await askOnce(this.#sqld.endpoint(NAMESPACE), { type: "batch", steps });
    const rows = reply.steps.map((result) => {
      if (result instanceof DatabaseError) throw result;
      return result!.rows;
    });
    return rows[rowsFrom];
  }
}

export function discardMark(id: string): Statement {
  return ["DELETE FROM token_marks WHERE id = ?", id];
}

export function tokenMarksIn(records: Records): TokenMarks {
  const select = "SELECT mark FROM token_marks WHERE id = ?";
  return {
    async find(id) {
      const [row] = await records.read(select, id);
      return row ? String(row[0]) : null;
    },
    async ensure(id, mark) {
      const insert = "INSERT OR IGNORE INTO token_marks VALUES (?, ?)";
      const [[standing]] = await records.write([insert, id, mark], [select, id]);
      return String(standing);
    },
    async discard(id) {
      await records.write(discardMark(id));
    },
  };
}
