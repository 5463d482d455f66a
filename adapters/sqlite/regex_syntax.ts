// Regular expressions, in the syntax that PostgreSQL, MySQL and JavaScript share.

import { DatabaseError } from "../errors.ts";

/** Code points, from and to. */
export type Range = [number, number];

export type Pattern =
  | { is: "one of"; ranges: Range[] }
  | { is: "start" | "end" }
  | { is: "sequence" | "either"; parts: Pattern[] }
  | { is: "repeat"; part: Pattern; min: number; max: number };

const LAST = 0x10FFFF;
const MAX_DEPTH = 50;
/** No letter beyond this has another case that matters to a range. */
const LAST_CASED = 0x2DFF;

const CLASSES = new Map(Object.entries({
  alpha: "AZaz",
  digit: "09",
  alnum: "09AZaz",
  upper: "AZ",
  lower: "az",
  space: "\t\r  ",
  blank: "\t\t  ",
  punct: "!/:@[`{~",
  xdigit: "09AFaf",
  word: "09AZ__az",
}));
const CLASS_ESCAPES: Record<string, string | undefined> = { d: "digit", s: "space", w: "word" };
const CONTROL_ESCAPES: Record<string, string | undefined> = { n: "\n", r: "\r", t: "\t", f: "\f" };

export function invalidRegex(cause: string): DatabaseError {
  return new DatabaseError("SQLITE_ERROR", `invalid regular expression: ${cause}`);
}

/** The character, and any other single one that it becomes in upper or lower case. */
export function caseForms(char: string): string[] {
  return [...new Set([char, char.toLowerCase(), char.toUpperCase()])].filter((form) =>
    [...form].length === 1
  );
}

export function parseRegex(text: string, ignoresCase: boolean): Pattern {
  const reader = new Reader(text, ignoresCase);
  const pattern = reader.either(0);
  if (!reader.isAtEnd) throw invalidRegex("parentheses are not balanced");
  return pattern;
}

class Reader {
  #at = 0;

  constructor(readonly text: string, readonly ignoresCase: boolean) {}

  get isAtEnd(): boolean {
    return this.#at === this.text.length;
  }

  either(depth: number): Pattern {
    if (depth > MAX_DEPTH) throw invalidRegex(`it nests more than ${MAX_DEPTH} deep`);
    const options: Pattern[] = [];
    do {
      const parts: Pattern[] = [];
      while (!this.#take(/(?=[|)]|$)/y)) parts.push(this.#repeated(this.#atom(depth)));
      options.push({ is: "sequence", parts });
    } while (this.#take(/\|/y));
    return { is: "either", parts: options };
  }

  #repeated(part: Pattern): Pattern {
    // Whether a repeat is lazy does not change whether there is a match.
    const [, sign, from, comma, to] = this.#take(/(?:([*+?])|\{(\d{1,3})(,)?(\d{1,3})?\})\??/y) ??
      [];
    if (sign) {
      return { is: "repeat", part, min: Number(sign === "+"), max: sign === "?" ? 1 : Infinity };
    }
    if (!from) return part;
    const [min, max] = [Number(from), comma ? Number(to ?? Infinity) : Number(from)];
    if (min > max) throw invalidRegex("a repeat's bounds are in the wrong order");
    return { is: "repeat", part, min, max };
  }

  #atom(depth: number): Pattern {
    if (this.#take(/\((?:\?:|(?!\?))/y)) {
      const group = this.either(depth + 1);
      if (!this.#take(/\)/y)) throw invalidRegex("parentheses are not balanced");
      return group;
    }
    if (this.#take(/\(/y)) throw invalidRegex("look-around and flags are not available on SQLite");
    if (this.#take(/[*+?]/y)) throw invalidRegex("a repeat has nothing before it");
    if (this.#take(/\^/y)) return { is: "start" };
    if (this.#take(/\$/y)) return { is: "end" };
    if (this.#take(/\./y)) return { is: "one of", ranges: [[0, LAST]] };
    return {
      is: "one of",
      ranges: this.#take(/\[/y) ? this.#bracket() : this.#withCases(this.#item()),
    };
  }

  #bracket(): Range[] {
    const isNegated = this.#take(/\^/y);
    const ranges: Range[] = [];
    do {
      const [, name] = this.#take(/\[:(\w+):\]/y) ?? [];
      const item = name ? classRanges(name) : this.#item();
      if (!name && this.#take(/-(?!\])/y)) item[0][1] = this.#item()[0][0];
      if (item[0][0] > item[0][1]) throw invalidRegex("a range is in the wrong order");
      ranges.push(...item);
    } while (!this.#take(/\]/y));
    return isNegated ? complement(this.#withCases(ranges)) : this.#withCases(ranges);
  }

  #item(): Range[] {
    const [, escape, char] = this.#take(/(\\)?([^])/uy) ?? [];
    if (char === undefined || (!escape && char === "\\")) throw invalidRegex("it ends too early");
    if (!escape || !/[a-z\d]/i.test(char)) return [rangeOf(char)];
    const [control, name] = [CONTROL_ESCAPES[char], CLASS_ESCAPES[char.toLowerCase()]];
    if (control) return [rangeOf(control)];
    if (!name) throw invalidRegex(`\\${char} is not available on SQLite`);
    return char in CLASS_ESCAPES ? classRanges(name) : complement(classRanges(name));
  }

  #withCases(ranges: Range[]): Range[] {
    if (!this.ignoresCase) return ranges;
    const all = merged(ranges);
    for (const [from, to] of merged(ranges)) {
      const last = from === to ? to : Math.min(to, LAST_CASED);
      for (let code = from; code <= last; code++) {
        all.push(...caseForms(String.fromCodePoint(code)).slice(1).map(rangeOf));
      }
    }
    return merged(all);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }
}

function rangeOf(char: string): Range {
  return [char.codePointAt(0)!, char.codePointAt(0)!];
}

function classRanges(name: string): Range[] {
  const pairs = CLASSES.get(name)?.match(/[^]{2}/g);
  if (!pairs) throw invalidRegex(`there is no class [:${name}:]`);
  return pairs.map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);
}

function merged(ranges: Range[]): Range[] {
  const result: Range[] = [];
  for (const [from, to] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = result.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else result.push([from, to]);
  }
  return result;
}

function complement(ranges: Range[]): Range[] {
  const edges = [-1, ...merged(ranges).flat(), LAST + 1];
  return Array.from(
    { length: edges.length / 2 },
    (_, at): Range => [edges[2 * at] + 1, edges[2 * at + 1] - 1],
  )
    .filter(([from, to]) => from <= to);
}
