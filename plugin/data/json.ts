// JSON whose numbers keep every digit.

/** `JSON.stringify` writes it as it is. */
export interface Numeral {
  readonly rawJSON: string;
}

export type JsonObject = { [key: string]: Json };
export type Json = null | string | boolean | Numeral | Json[] | JsonObject;

export const { rawJSON: numeral, isRawJSON: isNumeral } = JSON as unknown as {
  rawJSON(text: string): Numeral;
  isRawJSON(value: unknown): value is Numeral;
};

export function parseExactJson(text: string): Json {
  return JSON.parse(
    text,
    (_key, value, context?: { source?: string }) =>
      typeof value === "number" ? numeral(context!.source!) : value,
  );
}

export function isObject(json: Json | undefined): json is JsonObject {
  return typeof json === "object" && json !== null && !Array.isArray(json) && !isNumeral(json);
}

export function isJsonText(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
