import type { Row } from "../../../adapters/contract.ts";
import type { QueryResult } from "../../../adapters/execute.ts";
import {
  allOf,
  column,
  type Expression,
  hasValue,
  type Insert,
  type Plan,
  type Select,
  withKeys,
} from "../../../adapters/sql/plan.ts";
import { idOf, insertsOf, type Values } from "../../data/rows.ts";
import { type Change, keysIn, type WritePlan } from "../plan/write.ts";
import { type Fetched, runRead } from "./read.ts";
import type { Runner } from "../../data/runner.ts";

export interface Written {
  count: number;
  /** False for an upsert that only changed rows. */
  hasInserted: boolean;
  /** Complete only where the plan `needsKeys`. */
  keys: Row[];
  fetched: Fetched | null;
}

/** It must run in a transaction. */
export async function runWrite(runner: Runner, plan: WritePlan): Promise<Written> {
  const writer = new Writer(runner, plan);
  const { change } = plan;
  if (change.is === "insert") await writer.insert(change);
  else if (change.is === "update") await writer.update(change);
  else await writer.delete(change);
  return writer;
}

/** The statement that stands for the write in a plan. */
export function mainStatementOf({ change, name }: WritePlan): Plan {
  if (change.is === "insert") {
    return insertsOf(name, change.rows.length > 0 ? change.rows : [new Map()])[0];
  }
  if (change.is === "delete") return { is: "delete", table: name, where: change.where };
  return { is: "update", table: name, set: [...change.values], where: change.where };
}

class Writer implements Written {
  count = 0;
  hasInserted = true;
  keys: Row[] = [];
  fetched: Fetched | null = null;
  readonly #upserts: boolean;
  readonly #returning: string[] | undefined;

  constructor(readonly runner: Runner, readonly plan: WritePlan) {
    this.#upserts = runner.session.database.engine.capabilities.upserts;
    this.#returning = plan.needsKeys && this.#upserts ? plan.key : undefined;
  }

  async insert({ rows, upsert }: Change & { is: "insert" }): Promise<void> {
    if (upsert && !this.#upserts) await this.#upsertOneByOne(rows, upsert.key, upsert.merges);
    else if (!upsert) await this.#insertAll(rows);
    else {
      if (upsert.merges) {
        this.hasInserted = await this.#countExisting(rows, upsert.key) < rows.length;
      }
      for (const insert of insertsOf(this.plan.name, rows)) {
        const onConflict = { key: upsert.key, update: upsert.merges ? insert.columns : [] };
        await this.#run({ ...insert, onConflict, returning: this.#returning });
      }
    }
    await this.#readBack();
  }

  async update({ values, where }: Change & { is: "update" }): Promise<void> {
    const { name: table, isLimited, needsKeys } = this.plan;
    if (values.size > 0) {
      const chosen = isLimited || (needsKeys && !this.#upserts)
        ? await this.#choose(this.plan.choose!)
        : null;
      for (const part of chosen ? this.#withKeys(chosen) : [where]) {
        await this.#run({
          is: "update",
          table,
          set: [...values],
          where: part,
          returning: this.#returning,
        });
      }
      if (chosen && !this.#returning) this.keys = chosen.map((key) => this.#keyAfter(key, values));
    }
    await this.#readBack();
  }

  async delete({ where }: Change & { is: "delete" }): Promise<void> {
    const { name: table, isLimited, needsKeys } = this.plan;
    const chooses = isLimited || needsKeys;
    if (chooses) this.keys = await this.#choose(this.plan.choose!);
    // Afterwards the rows would be gone, and their children too.
    await this.#readBack();
    for (const part of chooses ? this.#withKeys(this.keys) : [where]) {
      await this.#run({ is: "delete", table, where: part });
    }
    // One row's cascade may have taken another.
    if (chooses) this.count = this.keys.length;
  }

  async #run(statement: Plan): Promise<QueryResult> {
    const result = await this.runner.run(statement);
    this.count += result.affectedRows;
    for (const key of result.rows) this.keys.push(key);
    return result;
  }

  async #choose(select: Select): Promise<Row[]> {
    return (await this.runner.run(select)).rows;
  }

  #withKeys(keys: Row[], names: string[] = this.plan.key): Expression[] {
    return withKeys(names.map((name) => column(name, this.plan.name.name)), keys);
  }

  #select(columns: Expression[], where: Expression): Select {
    return { is: "select", from: { is: "table", table: this.plan.name }, columns, where };
  }

  #keyAfter(key: Row, values: Values): Row {
    return this.plan.key.map((name, at) => values.has(name) ? values.get(name)! : key[at]);
  }

  async #countExisting(rows: Values[], key: string[]): Promise<number> {
    let count = 0;
    for (const part of this.#withKeys(keysIn(rows, key), key)) {
      count += Number(
        (await this.#choose(this.#select([{ is: "aggregate", name: "count" }], part)))[0][0],
      );
    }
    return count;
  }

  async #insertAll(rows: Values[]): Promise<void> {
    const { name, needsKeys } = this.plan;
    if (!needsKeys || this.#returning) {
      for (const insert of insertsOf(name, rows)) {
        await this.#run({ ...insert, returning: this.#returning });
      }
    } else for (const row of rows) await this.#insertAndFindKey(row, insertsOf(name, [row])[0]);
  }

  async #insertAndFindKey(row: Values, insert: Insert): Promise<void> {
    const { key, table } = this.plan;
    const [given] = keysIn([row], key);
    // A key that a default makes can only be asked for, which MariaDB allows, and MySQL does not.
    if (!given && !table.generatedKey) return void await this.#run({ ...insert, returning: key });
    const { lastInsertRowid } = await this.#run(insert);
    this.keys.push(table.generatedKey ? [lastInsertRowid] : given);
  }

  /** `ON DUPLICATE KEY UPDATE` would also fire on another unique key, and change the wrong row. */
  async #upsertOneByOne(rows: Values[], target: string[], merges: boolean): Promise<void> {
    const { name: table, key } = this.plan;
    this.hasInserted = !merges || rows.length === 0;
    for (const row of rows) {
      const [values] = keysIn([row], target);
      const where = values && allOf(target.map((name, at) => hasValue(column(name), values[at])));
      const shown = (key.length > 0 ? key : target).map((name) => column(name));
      const [existing] = where
        ? await this.#choose({ ...this.#select(shown, where), locksRows: true })
        : [];
      if (!existing) {
        this.hasInserted = true;
        await this.#insertAll([row]);
      } else if (merges) {
        await this.#run({ is: "update", table, set: [...row], where });
        this.keys.push(this.#keyAfter(existing, row));
      }
    }
  }

  async #readBack(): Promise<void> {
    const { representation, isOrdered } = this.plan;
    if (!representation) return;
    this.fetched = await runRead(this.runner, representation, this.#withKeys(this.keys));
    if (isOrdered || this.plan.change.is !== "insert") return;
    // Inserted rows come back in the order in which they were sent.
    const places = new Map(this.keys.map((key, at) => [idOf(key), at]));
    const placeOf = (row: Row): number =>
      places.get(idOf(representation.extraAts.map((at) => row[at]))) ?? places.size;
    this.fetched.rows = this.fetched.rows.map((row) => ({ row, place: placeOf(row) })).sort((
      a,
      b,
    ) => a.place - b.place).map(({ row }) => row);
  }
}
