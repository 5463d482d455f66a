// A browser may refuse storage, or have no room. The Studio then works without remembering.

type Area = "localStorage" | "sessionStorage";

/** Several servers can share an origin, each under its own path. */
const keyOf = (name: string): string => `switchyard ${location.pathname} ${name}`;

export function recall(area: Area, name: string): string | null {
  try {
    return globalThis[area].getItem(keyOf(name));
  } catch {
    return null;
  }
}

export function remember(area: Area, name: string, value: string | null): void {
  try {
    if (value === null) globalThis[area].removeItem(keyOf(name));
    else globalThis[area].setItem(keyOf(name), value);
  } catch {
    // See above.
  }
}
