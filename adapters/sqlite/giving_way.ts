// A tenant with several statements on threads would get several shares of the processors, at the
// cost of the event loop, and so of every other tenant. When no processor is spare, all but its
// first give way as they run.

import { sqlite } from "./library.ts";

/** Some microseconds of work. At 10,000 the others hardly gain. */
const INSTRUCTIONS_PER_YIELD = 400;

const C_LIBRARIES: Record<string, string | undefined> = {
  linux: "libc.so.6",
  darwin: "libSystem.B.dylib",
};

/** `sched_yield` returns 0, so it can be SQLite's progress handler as it is. Null if it is absent. */
function findYield(): Deno.PointerValue {
  const name = C_LIBRARIES[Deno.build.os];
  try {
    return name
      ? Deno.dlopen(name, { sched_yield: { type: "pointer" } }).symbols.sched_yield
      : null;
  } catch {
    return null;
  }
}

const schedYield = findYield();

export function setGivingWay(db: Deno.PointerValue, givesWay: boolean): void {
  sqlite.setProgressHandler(db, INSTRUCTIONS_PER_YIELD, givesWay ? schedYield : null, null);
}
