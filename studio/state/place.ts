// The address holds the place: #/{type}/{tenant}/tables/{name}/structure?…

import { signal } from "@preact/signals";

export interface Place {
  type?: string;
  tenant?: string;
  /** `tables`, `sql`, `diagram` or `migrations`. */
  section?: string;
  table?: string;
  tab?: string;
  query: URLSearchParams;
}

function readPlace(): Place {
  const [, path, query] = /^#?\/?([^?]*)\??(.*)$/.exec(location.hash)!;
  const [type, tenant, section, table, tab] = path.split("/").map(decode);
  return { type, tenant, section, table, tab, query: new URLSearchParams(query) };
}

function decode(segment: string): string | undefined {
  try {
    return decodeURIComponent(segment) || undefined;
  } catch {
    return segment;
  }
}

export const place = signal(readPlace());

addEventListener("hashchange", () => place.value = readPlace());

export function hrefOf(segments: string[], query?: URLSearchParams): string {
  const search = query?.toString();
  return `#/${segments.map(encodeURIComponent).join("/")}${search ? `?${search}` : ""}`;
}

/** With `replace`, Back skips the place that is left. */
export function go(href: string, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", href);
  place.value = readPlace();
}
