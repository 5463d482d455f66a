// Changes to a JSON document, as SQLite's functions of the same purpose make them.

import { isObject, type Json } from "../../data/json.ts";

export type Path = (string | number)[];

const MAX_STEPS = 16;
const STEP = /\.(?:"([^"]*)"|([^.["]+))|\[(\d{1,9})\]/gy;

/** `stats.level`, `$.tags[0]` or `$."a.b"`. Null if it is none of those. */
export function parsePath(text: string): Path | null {
  const steps = /^\$[.[]/.test(text) ? text.slice(1) : `.${text}`;
  const matches = [...steps.matchAll(STEP)];
  if (matches.length > MAX_STEPS || matches.map(([step]) => step).join("") !== steps) return null;
  return matches.map(([, quoted, key, index]) =>
    index === undefined ? quoted ?? key : Number(index)
  );
}

/** Makes the objects on the way that are missing. Undefined if something else stands in the way. */
export function withValueAt(json: Json, path: Path, value: Json): Json | undefined {
  if (path.length === 0) return value;
  const [step, ...rest] = path;
  if (Array.isArray(json)) {
    const at = indexOf(step);
    const item = at <= json.length ? withValueAt(json[at] ?? null, rest, value) : undefined;
    return item === undefined ? undefined : json.toSpliced(at, 1, item);
  }
  if (json !== null && !isObject(json)) return undefined;
  const members = new Map(Object.entries(json ?? {}));
  const member = withValueAt(members.get(String(step)) ?? null, rest, value);
  return member === undefined ? undefined : Object.fromEntries(members.set(String(step), member));
}

export function without(json: Json, [step, ...rest]: Path): Json {
  const keep = <T>(isIt: boolean, item: Json, wrap: (item: Json) => T): T[] =>
    !isIt ? [wrap(item)] : rest.length > 0 ? [wrap(without(item, rest))] : [];
  if (Array.isArray(json)) {
    return json.flatMap((item, at) => keep(at === indexOf(step), item, (kept) => kept));
  }
  if (!isObject(json)) return json;
  return Object.fromEntries(
    Object.entries(json).flatMap(([key, item]) =>
      keep(key === String(step), item, (kept) => [key, kept])
    ),
  );
}

/** RFC 7396: a null removes its key. */
export function merged(json: Json, patch: Json): Json {
  if (!isObject(patch)) return patch;
  const members = new Map(isObject(json) ? Object.entries(json) : []);
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) members.delete(key);
    else members.set(key, merged(members.get(key) ?? null, value));
  }
  return Object.fromEntries(members);
}

function indexOf(step: string | number): number {
  return /^\d{1,9}$/.test(String(step)) ? Number(step) : NaN;
}
