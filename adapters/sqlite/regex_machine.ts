// SQLite has no regular expressions, and sqld takes no functions of ours. So a pattern becomes a
// state machine, which a recursive query walks. That never backtracks, and can be interrupted.

import type { Bind } from "../sql/idioms.ts";
import { invalidRegex, parseRegex, type Pattern } from "./regex_syntax.ts";

const MAX_PATTERN_LENGTH = 500;
const MAX_EDGES = 2000;
const START = 0, ACCEPT = 1;

/** An edge takes one character of a range. With one of these for its range, it takes none. */
const ALWAYS = -1, AT_START = -2, AT_END = -3;

type Edge = [from: number, to: number, low: number, high: number];

export function matchesRegex(
  value: string,
  pattern: string,
  ignoresCase: boolean,
  bind: Bind,
): string {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw invalidRegex(`it is longer than ${MAX_PATTERN_LENGTH} characters`);
  }
  const machine = new Machine();
  machine.link(machine.add(parseRegex(pattern, ignoresCase), START), ACCEPT);
  // A match may begin anywhere.
  machine.edges.push([START, START, 0, 0x10FFFF]);
  const text = `CAST(${value} AS TEXT)`;
  const edges = bind(JSON.stringify(machine.edges));
  // The names are such that none can hide a column of the value.
  return `CASE WHEN ${value} IS NOT NULL THEN EXISTS (
    WITH RECURSIVE _sys_edges(_sys_from, _sys_to, _sys_low, _sys_high) AS MATERIALIZED (
      SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3 FROM json_each(${edges})
    ), _sys_walk(_sys_state, _sys_at) AS (
      SELECT ${START}, 1 UNION
      SELECT _sys_to, _sys_at + (_sys_low >= 0)
      FROM _sys_walk JOIN _sys_edges ON _sys_from = _sys_state
      WHERE CASE _sys_low WHEN ${ALWAYS} THEN 1 WHEN ${AT_START} THEN _sys_at = 1
        WHEN ${AT_END} THEN _sys_at > length(${text})
        ELSE unicode(substr(${text}, _sys_at, 1)) BETWEEN _sys_low AND _sys_high END
    ) SELECT 1 FROM _sys_walk WHERE _sys_state = ${ACCEPT}) END`;
}

class Machine {
  readonly edges: Edge[] = [];
  #states = 2;

  link(from: number, to: number, low: number = ALWAYS, high: number = low): number {
    if (this.edges.push([from, to, low, high]) > MAX_EDGES) throw invalidRegex("it is too complex");
    return to;
  }

  /** Adds the paths for a pattern from a state, and returns the state that they end in. */
  add(pattern: Pattern, from: number): number {
    if (pattern.is === "sequence") {
      return pattern.parts.reduce((at, part) => this.add(part, at), from);
    }
    const end = this.#states++;
    switch (pattern.is) {
      case "start":
      case "end":
        return this.link(from, end, pattern.is === "start" ? AT_START : AT_END);
      case "one of":
        for (const [low, high] of pattern.ranges) this.link(from, end, low, high);
        // One that can match nothing must still count towards the limit.
        if (pattern.ranges.length === 0) this.link(from, end, 1, 0);
        return end;
      case "either":
        for (const part of pattern.parts) this.link(this.add(part, from), end);
        return end;
      case "repeat":
        return this.#repeat(pattern, from, end);
    }
  }

  #repeat({ part, min, max }: Pattern & { is: "repeat" }, from: number, end: number): number {
    let at = from;
    for (let count = 0; count < min; count++) at = this.add(part, at);
    if (max === Infinity) {
      const loop = this.link(at, this.#states++);
      this.link(this.add(part, loop), loop);
      return this.link(loop, end);
    }
    for (let count = min; count < max; count++) {
      this.link(at, end);
      at = this.add(part, at);
    }
    return this.link(at, end);
  }
}
