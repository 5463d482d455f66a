// Prefer, Accept and Range.

import { excerpt } from "../../../adapters/errors.ts";
import { RestError } from "../errors.ts";
import type { Query } from "./syntax.ts";

const CHOICES = {
  resolution: /^(merge|ignore)-duplicates$/,
  missing: /^(default|null)$/,
  return: /^(minimal|headers-only|representation)$/,
  params: /^single-object$/,
  count: /^(exact|planned|estimated)$/,
  tx: /^(commit|rollback)$/,
  handling: /^(strict|lenient)$/,
  timezone: /^UTC$/,
  "max-affected": /^\d{1,15}$/,
};

export type Preferences = { [Name in keyof typeof CHOICES]?: string };

export function parsePreferences(header: string | null): Preferences {
  const preferences: Preferences = {};
  if (header === null) return preferences;
  const invalid: string[] = [];
  for (const token of header.split(",").map((part) => part.trim()).filter(Boolean)) {
    const [name, value = ""] = token.split(/\s*=\s*/) as [keyof Preferences, string?];
    if (Object.hasOwn(CHOICES, name) && CHOICES[name].test(value)) preferences[name] ??= value;
    else invalid.push(token);
  }
  if (invalid.length > 0 && preferences.handling === "strict") {
    throw new RestError("PGRST122", "Invalid preferences given with handling=strict", {
      details: `Invalid preferences: ${invalid.join(", ")}`,
    });
  }
  return preferences;
}

export interface Format {
  is: "array" | "object" | "csv" | "plan" | "json plan";
  stripsNulls: boolean;
  /** For a plan. */
  options: string[];
}

const JSON_ARRAY: Format = { is: "array", stripsNulls: false, options: [] };

const FORMATS: [RegExp, Format["is"]][] = [
  [/^(\*\/\*|application\/(\*|json|openapi\+json|vnd\.pgrst\.array(\+json)?))$/, "array"],
  [/^application\/vnd\.pgrst\.object(\+json)?$/, "object"],
  [/^text\/(csv|\*)$/, "csv"],
  [/^application\/vnd\.pgrst\.plan(\+text)?$/, "plan"],
  [/^application\/vnd\.pgrst\.plan\+json$/, "json plan"],
];

const PLAN_OPTIONS = ["analyze", "verbose", "settings", "buffers", "wal"];

export function parseAccept(header: string | null): Format {
  if (!header || header === "*/*" || header === "application/json") return JSON_ARRAY;
  const weight = (offer: string): number => Number(/;\s*q=([\d.]+)/.exec(offer)?.[1] ?? 1);
  const offers = header.toLowerCase().split(",").filter((offer) => weight(offer) > 0);
  for (const offer of offers.toSorted((a, b) => weight(b) - weight(a))) {
    const is = FORMATS.find(([pattern]) => pattern.test(offer.split(";")[0].trim()))?.[1];
    if (!is) continue;
    const given = /options=([\w|]*)/.exec(offer)?.[1].split("|") ?? [];
    return {
      is,
      stripsNulls: /nulls=stripped/.test(offer),
      options: PLAN_OPTIONS.filter((option) => given.includes(option)),
    };
  }
  throw new RestError("PGRST107", `None of these media types are available: ${excerpt(header)}`);
}

/** Narrows a query's own limit and offset to a header such as `Range: 0-19`. */
export function applyRange(query: Query, header: string | null): void {
  const [, from, to] = /^(?:items=)?(\d{1,15})-(\d{1,15})?$/.exec(header ?? "") ?? [];
  if (from === undefined) return;
  if (Number(to) < Number(from)) {
    throw new RestError("PGRST103", "Requested range not satisfiable", {
      details:
        "The lower boundary must be lower than or equal to the upper boundary in the Range header.",
    });
  }
  const { offset = 0, limit = Infinity } = query;
  const end = Math.min(offset + limit, Number(to ?? Infinity) + 1);
  query.offset = Math.max(offset, Number(from));
  query.limit = end === Infinity ? undefined : Math.max(0, end - query.offset);
}
