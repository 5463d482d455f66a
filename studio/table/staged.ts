// Changes that wait to be committed. They outlast a visit to another table, but not a reload.

import { signal } from "@preact/signals";
import { isSameValue } from "../grid/values.ts";
import {
  type BrowsedRow,
  type RowChange,
  type SqlValue,
  type TableDetails,
  toTypedJson,
} from "../sdk.ts";

export interface StagedRow {
  /** The row as it was read. Null for a new one. */
  origin: { key: SqlValue[]; version: string } | null;
  values: Map<string, SqlValue>;
  isDeleted: boolean;
}

export class Staged {
  readonly #revision = signal(0);
  readonly #existing = new Map<string, StagedRow>();
  #added: StagedRow[] = [];

  /** Reading it in a component makes that follow all changes. */
  get revision(): number {
    return this.#revision.value;
  }

  /** In the order in which they are committed, so that a key is freed before it is used again. */
  get rows(): StagedRow[] {
    const existing = [...this.#existing.values()];
    return this.revision === 0 ? [] : [
      ...existing.filter((row) => row.isDeleted),
      ...existing.filter((row) => !row.isDeleted),
      ...this.#added.toReversed(),
    ];
  }

  get size(): number {
    return this.rows.length;
  }

  /** The newest first. */
  get added(): readonly StagedRow[] {
    return this.#added;
  }

  find(table: TableDetails, row: BrowsedRow): StagedRow | undefined {
    return this.#existing.size === 0 ? undefined : this.#existing.get(idOf(keyOf(table, row)));
  }

  add(): void {
    this.#added.unshift({ origin: null, values: new Map(), isDeleted: false });
    this.#revision.value++;
  }

  setInNew(row: StagedRow, column: string, value: SqlValue): void {
    row.values.set(column, value);
    this.#revision.value++;
  }

  /** Setting a value back to what is stored takes that change away. */
  set(table: TableDetails, row: BrowsedRow, column: number, value: SqlValue): void {
    const staged = this.#stage(table, row);
    const { name } = table.columns[column];
    if (isSameValue(value, row.values[column])) staged.values.delete(name);
    else staged.values.set(name, value);
    if (staged.values.size === 0 && !staged.isDeleted) return this.drop(staged);
    this.#revision.value++;
  }

  delete(table: TableDetails, row: BrowsedRow): void {
    this.#stage(table, row).isDeleted = true;
    this.#revision.value++;
  }

  drop(row: StagedRow): void {
    if (row.origin) this.#existing.delete(idOf(row.origin.key));
    else this.#added = this.#added.filter((other) => other !== row);
    this.#revision.value++;
  }

  clear(): void {
    this.#existing.clear();
    this.#added = [];
    this.#revision.value++;
  }

  #stage(table: TableDetails, row: BrowsedRow): StagedRow {
    const key = keyOf(table, row);
    const staged = this.find(table, row) ??
      { origin: { key, version: row.version }, values: new Map(), isDeleted: false };
    this.#existing.set(idOf(key), staged);
    return staged;
  }
}

export function toChange({ origin, values, isDeleted }: StagedRow): RowChange {
  if (!origin) return { type: "insert", values: [...values] };
  return isDeleted
    ? { type: "delete", ...origin }
    : { type: "update", ...origin, values: [...values] };
}

function keyOf({ primaryKey, columns }: TableDetails, { values }: BrowsedRow): SqlValue[] {
  return primaryKey.map((name) => values[columns.findIndex((column) => column.name === name)]);
}

function idOf(key: SqlValue[]): string {
  return JSON.stringify(key.map(toTypedJson));
}

const stagedByTable = new Map<string, Staged>();

export function stagedFor(tenantKey: string, table: string): Staged {
  const id = `${tenantKey}/${table}`;
  if (!stagedByTable.has(id)) stagedByTable.set(id, new Staged());
  return stagedByTable.get(id)!;
}

/** Of one tenant, or of all. */
export function forgetAllStaged(tenantKey?: string): void {
  for (const [id, staged] of stagedByTable) {
    if (!tenantKey || id.startsWith(`${tenantKey}/`)) staged.clear();
  }
}

addEventListener("beforeunload", (event) => {
  if ([...stagedByTable.values()].some(({ size }) => size > 0)) event.preventDefault();
});
