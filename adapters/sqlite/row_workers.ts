import type { Worker } from "node:worker_threads";
import { messageOf } from "../errors.ts";
import type { Chunk, ReadOptions } from "./values.ts";

export interface ChunkRequest {
  address: bigint;
  options: ReadOptions;
}

const MAX_WORKERS = 3;
/** In the npm package both files are JavaScript. */
const WORKER_URL = new URL(`./row_worker${import.meta.url.slice(-3)}`, import.meta.url);

/**
 * Workers that read long results in bulk. A step on Deno's blocking pool costs a trip through the
 * event loop for each row; a worker costs one for each chunk. They only speed things up: while
 * none is free, or if none can start, callers step row by row.
 */
export class RowWorkers {
  readonly #free: Worker[] = [];
  #started = 0;
  #starting: Promise<void> | null = null;
  #isUnusable = false;

  /** Reads the next chunk on a worker. Null if none is free now. */
  tryRead(handle: Deno.PointerValue, options: ReadOptions): Promise<Chunk> | null {
    const worker = this.#free.pop();
    if (!worker) {
      if (this.#started < MAX_WORKERS && !this.#isUnusable) this.#starting ??= this.#start();
      return null;
    }
    worker.ref();
    const request: ChunkRequest = { address: Deno.UnsafePointer.value(handle), options };
    worker.postMessage(request);
    return this.#nextMessage<Chunk>(worker);
  }

  /** Ends the workers. No statement may be running. */
  async close(): Promise<void> {
    this.#isUnusable = true;
    await this.#starting;
    await Promise.all(this.#free.splice(0).map((worker) => worker.terminate()));
  }

  async #start(): Promise<void> {
    this.#started++;
    try {
      const { Worker } = await import("node:worker_threads");
      await this.#nextMessage(new Worker(WORKER_URL));
    } catch (error) {
      this.#isUnusable = true;
      console.error(`switchyard: long results will be read more slowly: ${messageOf(error)}`);
    }
    this.#starting = null;
  }

  #nextMessage<T>(worker: Worker): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        this.#started--;
        reject(error);
      };
      worker.once("error", fail).once("message", (message: T) => {
        worker.off("error", fail).unref();
        this.#free.push(worker);
        resolve(message);
      });
    });
  }
}
