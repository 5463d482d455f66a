// The replies that take more reading than `response.json()`. This runs in browsers too.

import { DatabaseError, type ErrorCode } from "../adapters/errors.ts";
import type { ImportProgress } from "./client_types.ts";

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
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let outcome: Exclude<ImportLine, ImportProgress> | undefined;
  let unfinished = "";
  for (let part; !(part = await reader.read()).done;) {
    const lines = (unfinished + part.value).split("\n");
    unfinished = lines.pop()!;
    for (const line of lines.map((text): ImportLine => JSON.parse(text))) {
      if ("stage" in line) onProgress?.(line);
      else outcome = line;
    }
  }
  if (!outcome) {
    throw new DatabaseError("CONNECTION_LOST", "The reply ended before the import's outcome");
  }
  if ("inserted" in outcome) return outcome;
  throw toError(outcome, outcome.status);
}
