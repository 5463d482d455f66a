// From a file's bytes to its text.

import { Buffer } from "node:buffer";
import { fileError, importError } from "./errors.ts";
import type { Upload } from "./upload.ts";

const SIGNATURES: [start: string, refusal: string][] = [
  ["504b0304", "a workbook or a zip archive: save the sheet as CSV"],
  ["d0cf11e0", "a workbook: save the sheet as CSV"],
  ["1f8b", "compressed: unpack it first"],
  ["fffe0000", "in UTF-32: save it as UTF-8"],
  ["0000feff", "in UTF-32: save it as UTF-8"],
];

/** A byte-order mark says it. Otherwise it is UTF-8 if all of it can be, and else Windows-1252. */
export async function findEncoding(upload: Upload, given: string | undefined): Promise<string> {
  const { value: head = new Uint8Array() } = await upload.bytes().next();
  const start = Buffer.from(head.subarray(0, 4)).toString("hex");
  const refusal = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  if (refusal) throw importError(`The file is ${refusal}`);
  if (start.startsWith("efbbbf")) return "utf-8";
  if (start.startsWith("fffe")) return "utf-16le";
  if (start.startsWith("feff")) return "utf-16be";
  if (given) return given;
  if (/^..00..00/.test(start)) return "utf-16le";
  if (/^00..00/.test(start)) return "utf-16be";
  const { badLine, hasUtf8 } = await checkDecoding(upload, "utf-8");
  if (badLine === null) return "utf-8";
  if (!hasUtf8) return "windows-1252";
  throw fileError(
    badLine,
    null,
    "this is not UTF-8, but other parts of the file are. Mend it, or give encoding=",
  );
}

/** Without its byte-order mark. Bytes that are not of the encoding are an error. */
export async function* readText(upload: Upload, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = async (bytes?: Uint8Array): Promise<string> => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined || upload.isPartial });
    } catch {
      const { badLine } = await checkDecoding(upload, encoding);
      throw fileError(badLine ?? 1, null, `this is not text in ${encoding}`);
    }
  };
  for await (const bytes of upload.bytes()) yield await decode(bytes);
  await decode();
}

async function checkDecoding(
  upload: Upload,
  encoding: string,
): Promise<{ badLine: number | null; hasUtf8: boolean }> {
  const [strict, lenient] = [true, false].map((fatal) => new TextDecoder(encoding, { fatal }));
  let badLine: number | null = null;
  let line = 1;
  let hasUtf8 = false;
  function check(bytes: Uint8Array | undefined): void {
    const options = { stream: bytes !== undefined || upload.isPartial };
    const text = lenient.decode(bytes, options);
    hasUtf8 ||= /[\u0080-\uFFFC]/.test(text);
    if (badLine !== null) return;
    try {
      strict.decode(bytes, options);
      line += countLineEnds(text);
    } catch {
      badLine = line + countLineEnds(text.slice(0, text.indexOf("\uFFFD")));
    }
  }
  for await (const bytes of upload.bytes()) check(bytes);
  check(undefined);
  return { badLine, hasUtf8 };
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = -1; (at = text.indexOf("\n", at + 1)) >= 0;) count++;
  return count;
}
