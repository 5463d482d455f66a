// The replies that take more reading than `response.json()`. This runs in browsers too.

import { DatabaseError, type ErrorCode } from "../../adapters/errors.ts";
import type { ImportProgress, TableChanges } from "./types.ts";

export type ErrorBody = Partial<
  Record<"error" | "message" | "code" | "extended_code" | "native_code", string>
>;

export function toError(body: ErrorBody, status?: number): DatabaseError {
  return new DatabaseError(
    (body.code ?? "INTERNAL_ERROR") as ErrorCode,
    body.message ?? body.error ?? `The server answered with the status ${status}`,
    { status, extendedCode: body.extended_code, nativeCode: body.native_code },
  );
}

export async function toReplyError(response: Response): Promise<DatabaseError> {
  // A proxy's error page is not JSON.
  return toError(await response.json().catch(() => null) ?? {}, response.status);
}

/** Once a reply has begun, Deno's fetch may lose its signal to the garbage collector. */
export function bodyOf(
  response: Response,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  return response.body!.pipeThrough(new TransformStream(), { signal });
}

type ImportLine = ImportProgress | { inserted: number } | ErrorBody & { status: number };

/** Reads an import's lines of progress, up to its outcome. */
export async function followImport(
  body: ReadableStream<Uint8Array<ArrayBuffer>>,
  onProgress: ((progress: ImportProgress) => void) | undefined,
): Promise<{ inserted: number }> {
  let outcome: Exclude<ImportLine, ImportProgress> | undefined;
  for await (const text of linesOf(body)) {
    const line: ImportLine = JSON.parse(text);
    if ("stage" in line) onProgress?.(line);
    else outcome = line;
  }
  if (!outcome) {
    throw new DatabaseError("CONNECTION_LOST", "The reply ended before the import's outcome");
  }
  if ("inserted" in outcome) return outcome;
  throw toError(outcome, outcome.status);
}

/** Reads a feed's server-sent events. */
export async function* followFeed(
  body: ReadableStream<Uint8Array<ArrayBuffer>>,
): AsyncGenerator<TableChanges, void> {
  let event = "";
  for await (const line of linesOf(body)) {
    const [, field, value] = /^(event|data): (.*)/s.exec(line) ?? [];
    if (field === "event") event = value;
    else if (field && event === "error") throw new DatabaseError("STREAM_EXPIRED", value);
    else if (field) yield JSON.parse(value);
  }
  throw new DatabaseError(
    "CONNECTION_LOST",
    "The feed has ended, so some changes may have been lost",
  );
}

async function* linesOf(body: ReadableStream<Uint8Array<ArrayBuffer>>): AsyncGenerator<string> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    let unfinished = "";
    for (let part; !(part = await reader.read()).done;) {
      const lines: string[] = (unfinished + part.value).split("\n");
      unfinished = lines.pop()!;
      yield* lines;
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}
