import type { RecordsPlace } from "../contract.ts";
import type { Engine } from "../engine.ts";
import { Database } from "../database.ts";
import { DatabaseError } from "../errors.ts";
import { executePlan, type QueryResult, withSession } from "../execute.ts";
import { DEFAULT_LIMITS } from "../limits.ts";
import { Session } from "../session.ts";
import { allOf, column, compare, type Expression, type Plan, type TableName } from "../sql/plan.ts";

const LIMITS = { ...DEFAULT_LIMITS, responseBytes: 256 * 1024 * 1024 };

export interface Entry {
  /** A database's id. Its entries go when it is deleted. */
  owner: string;
  name: string;
  value: string;
}

/** What an entry must have. `prefix` is the start of its name. */
export type Match = Partial<Entry> & { prefix?: string };

/** Named texts among an engine's records, on which all instances agree and no tenant has a right. */
export class Entries {
  readonly #type: string;
  readonly #engine: Engine;
  #place: RecordsPlace | null = null;
  #database: Database | undefined;
  #endReason: DatabaseError | null = null;

  constructor(type: string, engine: Engine) {
    this.#type = type;
    this.#engine = engine;
  }

  /** In the order of their names. */
  async find(match: Match): Promise<Entry[]> {
    if (!await this.#open(false)) return [];
    const { rows } = await this.#run((table) => ({
      is: "select",
      from: { is: "table", table },
      columns: ["owner", "name", "value"].map((name) => column(name)),
      where: conditionOf(match),
      order: [{ by: column("name"), descending: false }],
    }));
    return (rows as string[][]).map(([owner, name, value]) => ({ owner, name, value }));
  }

  async get(owner: string, name: string): Promise<string | null> {
    return (await this.find({ owner, name }))[0]?.value ?? null;
  }

  /** False if there is one of that name. */
  async add({ owner, name, value }: Entry): Promise<boolean> {
    const columns = ["owner", "name", "value"];
    try {
      await this.#run((table) => ({ is: "insert", table, columns, rows: [[owner, name, value]] }));
      return true;
    } catch (error) {
      if (error instanceof DatabaseError && error.code === "SQLITE_CONSTRAINT") return false;
      throw error;
    }
  }

  /** False if none matches. */
  async change(match: Match, value: string): Promise<boolean> {
    const where = conditionOf(match);
    const result = await this.#run((table) => ({
      is: "update",
      table,
      set: [["value", value]],
      where,
    }));
    return result.affectedRows > 0;
  }

  async put(entry: Entry): Promise<void> {
    const { value, ...key } = entry;
    while (!await this.change(key, value) && !await this.add(entry));
  }

  async remove(match: Match): Promise<void> {
    if (!await this.#open(false)) return;
    await this.#run((table) => ({ is: "delete", table, where: conditionOf(match) }));
  }

  async close(reason: DatabaseError): Promise<void> {
    this.#endReason = reason;
    await this.#database?.end(reason);
  }

  async #open(creates: boolean): Promise<RecordsPlace | null> {
    if (!this.#endReason) this.#place ??= await this.#engine.openRecords(creates);
    if (this.#endReason) throw this.#endReason;
    return this.#place;
  }

  async #run(plan: (table: TableName) => Plan): Promise<QueryResult> {
    const { id, table } = (await this.#open(true))!;
    this.#database ??= new Database(this.#type, id, this.#engine, LIMITS);
    const session = new Session(this.#database, "rw");
    try {
      return await withSession(session, () => executePlan(session, plan(table)));
    } catch (error) {
      // The engine may come back with other data.
      this.#place = null;
      throw error;
    }
  }
}

function conditionOf({ prefix, ...fields }: Match): Expression {
  const name = column("name");
  return allOf([
    ...Object.entries(fields).map(([field, value]) => compare(column(field), "=", value)),
    ...prefix === undefined ? [] : [compare(name, ">=", prefix), compare(name, "<", `${prefix}~`)],
  ]);
}
