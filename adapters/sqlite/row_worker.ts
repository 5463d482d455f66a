// Steps a statement that the main thread has prepared and leaves alone meanwhile.

import { parentPort } from "node:worker_threads";
import type { ChunkRequest } from "./row_workers.ts";
import { stepIntoChunk } from "./values.ts";

/** Rows that come slowly are sent on after this long, so that a cursor shows progress. */
const SLICE_MS = 20;

parentPort!.on("message", ({ address, options }: ChunkRequest) => {
  const handle = Deno.UnsafePointer.create(address);
  parentPort!.postMessage(stepIntoChunk(handle, options, performance.now() + SLICE_MS));
});
parentPort!.postMessage("ready");
