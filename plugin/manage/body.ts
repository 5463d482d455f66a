import * as v from "valibot";
import { DatabaseError } from "../../adapters/errors.ts";
import type { Limits } from "../../adapters/limits.ts";
import { parseJson, readBody } from "../http/body.ts";

/** A field that may be left out or null. */
export const optionalText = v.pipe(
  v.nullish(v.string("must be text")),
  v.transform((text) => text ?? undefined),
);

/** Reads a JSON object. Its large integers become bigints, and so keep their digits. */
export async function readFields<Entries extends v.ObjectEntries>(
  request: Request,
  limits: Limits,
  entries: Entries,
): Promise<v.InferOutput<v.ObjectSchema<Entries, string>>> {
  const bytes = await readBody(request, limits);
  const body = bytes.length === 0 ? {} : parseJson(bytes, "REQUEST_INVALID", keepDigits);
  // To valibot an array is an object.
  const fields = Array.isArray(body) ? null : body;
  const result = v.safeParse(v.object(entries, "must be a JSON object"), fields);
  if (result.success) return result.output;
  const [issue] = result.issues;
  const field = v.getDotPath(issue);
  throw new DatabaseError("REQUEST_INVALID", `${field ?? "The body"} ${issue.message}`);
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  const source = context?.source ?? "";
  // Longer than this it fits in no integer, and is refused as such.
  return /^-?\d+$/.test(source) ? BigInt(source.slice(0, 32)) : value;
}
