import * as v from "valibot";
import { DatabaseError } from "../../adapters/errors.ts";
import type { Limits } from "../../adapters/limits.ts";
import { fitsInt64 } from "../../adapters/values.ts";
import { parseJson, readBody } from "./body.ts";
import { fromTypedJson } from "../../adapters/typed_values.ts";

/** A field that may be left out or null. */
export const optionalText = v.pipe(
  v.nullish(v.string("must be text")),
  v.transform((text) => text ?? undefined),
);

const TYPED_VALUE = "must be null, text, a whole number, or { integer }, { float } or { blob }";

const textThat = (holds: (text: string) => boolean) =>
  v.pipe(v.string(TYPED_VALUE), v.check(holds, TYPED_VALUE));

/** See `typed_values.ts`. */
export const typedValue = v.pipe(
  v.union([
    v.null(),
    textThat((text) => text.isWellFormed()),
    v.pipe(v.number(), v.safeInteger(TYPED_VALUE)),
    v.strictObject({
      integer: textThat((text) => /^-?\d{1,19}$/.test(text) && fitsInt64(BigInt(text))),
    }, TYPED_VALUE),
    v.strictObject({
      float: textThat((text) => /^-?(\d+(\.\d+)?(e[+-]?\d+)?|Infinity)$/.test(text)),
    }, TYPED_VALUE),
    v.strictObject({
      blob: textThat((text) => text.length % 2 === 0 && !/[^\da-f]/i.test(text)),
    }, TYPED_VALUE),
  ], TYPED_VALUE),
  v.transform(fromTypedJson),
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
