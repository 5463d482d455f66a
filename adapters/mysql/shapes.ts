import { LRUCache } from "lru-cache";
import type { Cancellation } from "../concurrency/cancellation.ts";
import { DatabaseError } from "../errors.ts";
import type { Runner } from "./runner.ts";
import { typeNameOf } from "./values.ts";
import type { Field } from "./wire.ts";

/** How long a change that another instance or program made to a table can go unnoticed. */
const TRUSTED_MS = 1000;
const AUTO_INCREMENT = 512;

/** A table's columns, as far as arguments and generated keys depend on them. */
export interface Shape {
  /** In lower case, in the table's order. */
  names: string[];
  types: string[];
  /** The index of the `AUTO_INCREMENT` column, or -1. */
  key: number;
}

/** Counts the statements, over one adapter's connections, that may have changed a table. */
export interface SchemaChanges {
  count: number;
}

/** The shapes of the tables that one connection sees, its temporary ones too. */
export class Shapes {
  readonly #runner: Runner;
  readonly #changes: SchemaChanges;
  readonly #known = new LRUCache<string, { shape: Shape; readAt: number; changes: number }>({
    max: 256,
  });

  constructor(runner: Runner, changes: SchemaChanges) {
    this.#runner = runner;
    this.#changes = changes;
  }

  /** `table` is a name as SQL writes it. One that names no table has no columns. */
  of(table: string, cancellation: Cancellation): Shape | Promise<Shape> {
    const known = this.#known.get(table);
    const isFresh = known?.changes === this.#changes.count &&
      performance.now() - known.readAt < TRUSTED_MS;
    return isFresh ? known.shape : this.#read(table, cancellation);
  }

  /** Makes every connection look again. */
  noteChange(): void {
    this.#changes.count++;
  }

  async #read(table: string, cancellation: Cancellation): Promise<Shape> {
    const stamp = { readAt: performance.now(), changes: this.#changes.count };
    let fields: Field[] = [];
    try {
      ({ fields } = await this.#runner.query(`SELECT * FROM ${table} LIMIT 0`, cancellation));
    } catch (error) {
      // If the name matters, the statement itself will say what is wrong with it.
      const code = error instanceof DatabaseError ? error.code : null;
      if (code !== "SQLITE_ERROR" && code !== "SQLITE_AUTH") throw error;
    }
    const shape = {
      names: fields.map(({ name }) => name.toLowerCase()),
      types: fields.map(typeNameOf),
      key: fields.findIndex(({ flags }) => flags & AUTO_INCREMENT),
    };
    this.#known.set(table, { shape, ...stamp });
    return shape;
  }
}
