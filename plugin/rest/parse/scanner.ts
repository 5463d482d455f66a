import { excerpt } from "../../../adapters/errors.ts";
import { RestError } from "../errors.ts";
import type { Field } from "./syntax.ts";

/** For embeds, for `and` and `or`, and for paths into JSON. */
export const MAX_DEPTH = 16;

const NAME = / *((?:[\w$\u0080-\uFFFF]|-(?!>)| +(?=[\w$\u0080-\uFFFF]))+) */y;
const QUOTED = /"((?:[^"\\]|\\[^])*)"/y;
const ARROW = /->>?/y;
const INDEX = /-?\d{1,9}(?=$|->|::|[.,)])/y;
const KEY = /(?:[^(),.:>"\-]|-(?!>))+/y;
const NO_PATH: Field["path"] = [];

/** Reads one parameter, and points at the place where it goes wrong. */
export class Scanner {
  at = 0;

  /** `what` is as in "failed to parse …". */
  constructor(readonly text: string, readonly what: string) {}

  get isAtEnd(): boolean {
    return this.at === this.text.length;
  }

  /** Moves past `word` if it comes next. */
  skip(word: string): boolean {
    if (!this.text.startsWith(word, this.at)) return false;
    this.at += word.length;
    return true;
  }

  /** `pattern` must be sticky. */
  match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  expect(word: string, expected = `"${word}"`): void {
    if (!this.skip(word)) this.fail(expected);
  }

  expectEnd(orElse?: string): void {
    if (!this.isAtEnd) this.fail(orElse ? `${orElse} or end of input` : "end of input");
  }

  /** Items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.skip(",")) items.push(item());
    return items;
  }

  quoted(): string | undefined {
    return this.text[this.at] === '"'
      ? this.match(QUOTED)?.[1].replaceAll(/\\([^])/g, "$1")
      : undefined;
  }

  name(): string {
    return this.quoted() ?? this.match(NAME)?.[1] ?? this.fail("a name");
  }

  /** The rest of a field, after its name. */
  field(name: string): Field {
    if (this.text[this.at] !== "-") return { name, path: NO_PATH, asText: false };
    const path: (string | number)[] = [];
    let asText = false;
    for (let arrow; !asText && (arrow = this.match(ARROW));) {
      this.checkDepth(path.length);
      asText = arrow[0] === "->>";
      const index = this.match(INDEX);
      path.push(
        index
          ? Number(index[0])
          : this.quoted() ?? this.match(KEY)?.[0].trim() ?? this.fail("a key or an index"),
      );
    }
    return { name, path, asText };
  }

  checkDepth(depth: number): void {
    if (depth >= MAX_DEPTH) throw this.#error(`it nests more than ${MAX_DEPTH} deep`);
  }

  fail(expected: string): never {
    const found = this.isAtEnd
      ? "end of input"
      : excerpt(String.fromCodePoint(this.text.codePointAt(this.at)!));
    throw this.#error(`unexpected ${found} expecting ${expected}`);
  }

  #error(details: string): RestError {
    const shown = this.text.length > 200 ? `${this.text.slice(0, 200).toWellFormed()}…` : this.text;
    return new RestError(
      "PGRST100",
      `"failed to parse ${this.what} (${shown})" (line 1, column ${this.at + 1})`,
      { details },
    );
  }
}
