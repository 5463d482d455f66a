import { signal } from "@preact/signals";
import {
  type BrowsedRow,
  type BrowseOptions,
  type BrowseReply,
  DatabaseError,
  type TableDetails,
} from "../sdk.ts";
import { toError } from "../state/async.ts";
import { client } from "../state/server.ts";

const PAGE_ROWS = 100;
const KEPT_PAGES = 30;
/** While the scroll bar is dragged, pages go by faster than they are worth asking for. */
const SETTLE_MS = 30;

/** One view of a table's rows. It loads the pages that are looked at, and keeps only the latest. */
export class RowPages {
  /** Rises when a page arrives. */
  readonly arrivals = signal(0);
  readonly error = signal<Error | null>(null);
  readonly #pages = new Map<number, BrowsedRow[]>();
  readonly #loading = new Map<number, AbortController>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  private constructor(
    readonly table: TableDetails,
    readonly total: number,
    /** The first rows, which are kept. */
    readonly sample: BrowsedRow[],
    readonly options: BrowseOptions,
  ) {}

  static async open(name: string, options: BrowseOptions, signal: AbortSignal): Promise<RowPages> {
    const { table, total, rows } = await browse(name, { ...options, signal }, 0, PAGE_ROWS);
    return new RowPages(table, total!, rows, options);
  }

  at(index: number): BrowsedRow | undefined {
    if (index < PAGE_ROWS) return this.sample[index];
    return this.#pages.get(Math.floor(index / PAGE_ROWS))?.[index % PAGE_ROWS];
  }

  /** Loads these rows and a few around them, and gives up on any others. */
  readonly want = (first: number, end: number): void => {
    const firstPage = Math.max(1, Math.floor((first - PAGE_ROWS / 2) / PAGE_ROWS));
    const lastPage = Math.floor((Math.min(this.total, end + PAGE_ROWS / 2) - 1) / PAGE_ROWS);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      for (const [page, controller] of this.#loading) {
        if (page < firstPage || page > lastPage) controller.abort();
      }
      for (let page = firstPage; page <= lastPage; page++) {
        if (!this.#pages.has(page) && this.#loading.get(page)?.signal.aborted !== false) {
          this.#load(page);
        }
      }
    }, SETTLE_MS);
  };

  async #load(page: number): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    this.#loading.set(page, controller);
    try {
      const options = { ...this.options, count: false, signal };
      const { table, rows } = await browse(this.table.name, options, page * PAGE_ROWS, PAGE_ROWS);
      if (JSON.stringify(table.columns) !== JSON.stringify(this.table.columns)) {
        throw new Error("The table's columns have changed.");
      }
      this.#pages.set(page, rows);
      const [farthest] = [...this.#pages.keys()].sort((a, b) =>
        Math.abs(b - page) - Math.abs(a - page)
      );
      if (this.#pages.size > KEPT_PAGES) this.#pages.delete(farthest);
      this.arrivals.value++;
    } catch (thrown) {
      if (!signal.aborted) this.error.value = toError(thrown);
    } finally {
      if (this.#loading.get(page) === controller) this.#loading.delete(page);
    }
  }
}

/** Rows too large for one reply are fetched in halves. */
async function browse(
  name: string,
  options: BrowseOptions,
  offset: number,
  limit: number,
): Promise<BrowseReply> {
  try {
    return await client.value.browseTable(name, { ...options, offset, limit });
  } catch (error) {
    if (!(error instanceof DatabaseError) || error.code !== "RESPONSE_TOO_LARGE" || limit === 1) {
      throw error;
    }
    const half = limit >> 1;
    const first = await browse(name, options, offset, half);
    const second = await browse(name, { ...options, count: false }, offset + half, limit - half);
    return { ...first, rows: [...first.rows, ...second.rows] };
  }
}
