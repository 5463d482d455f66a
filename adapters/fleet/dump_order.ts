import { DatabaseError } from "../errors.ts";

/** In the map's order, except that what a part needs is moved before it. */
export function inOrderOfNeed<T>(
  parts: ReadonlyMap<string, T>,
  needsOf: (key: string) => string[],
): T[] {
  const ordered: T[] = [];
  const seen = new Set<string>();
  const visit = (key: string): void => {
    if (seen.has(key) || !parts.has(key)) return;
    seen.add(key);
    needsOf(key).forEach(visit);
    ordered.push(parts.get(key)!);
  };
  for (const key of parts.keys()) visit(key);
  return ordered;
}

export function cannotWrite(objects: string[]): DatabaseError {
  return new DatabaseError(
    "DUMP_UNSUPPORTED",
    `No dump is made, since it could not hold: ${objects.join("; ")}. Use the engine's own tool`,
  );
}
