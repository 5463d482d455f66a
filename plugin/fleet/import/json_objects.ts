// Cuts a JSON array of objects, or objects one after another, into each object's text.

import { excerpt } from "../../../adapters/errors.ts";
import { fileError } from "../files/errors.ts";
import { countLineEnds } from "../files/text.ts";

export interface ObjectText {
  line: number;
  text: string;
}

const IN_OBJECT = /["{}]/g;
const IN_STRING = /["\\]/g;

/** Finds only where objects end. Whether each is good JSON is for `JSON.parse` to say. */
export class ObjectSplitter {
  readonly #maxLength: number;
  /** What may come next, between objects. */
  #place: "start" | "lines" | "first item" | "item" | "comma" | "end" = "start";
  #line = 1;
  /** The part of the open object that earlier texts held. */
  #open = "";
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(maxLength: number) {
    this.#maxLength = maxLength;
  }

  /** Takes more text, and returns the objects that end in it. */
  push(text: string): ObjectText[] {
    const objects: ObjectText[] = [];
    for (let at = 0; at < text.length;) {
      if (this.#depth === 0 && !this.#opensObject(text[at])) {
        at++;
        continue;
      }
      const end = this.#skipObject(text, at);
      this.#open += text.slice(at, end);
      at = end;
      if (this.#open.length > this.#maxLength) {
        throw fileError(this.#line, null, "this object is larger than limits.bodyBytes");
      }
      if (this.#depth > 0) break;
      objects.push({ line: this.#line, text: this.#open });
      this.#line += countLineEnds(this.#open);
      this.#open = "";
    }
    return objects;
  }

  /** Throws if the text has stopped short. */
  end(): void {
    if (this.#depth > 0) throw fileError(this.#line, null, "the file ends inside this object");
    if (["start", "lines", "end"].includes(this.#place)) return;
    throw fileError(this.#line, null, 'the file ends before the "]" of its list');
  }

  #opensObject(char: string): boolean {
    const place = this.#place;
    if (char === "\n") this.#line++;
    if (/\s/.test(char)) return false;
    if (char === "{" && place !== "comma" && place !== "end") {
      this.#place = place === "start" || place === "lines" ? "lines" : "comma";
      return true;
    }
    if (char === "[" && place === "start") this.#place = "first item";
    else if (char === "," && place === "comma") this.#place = "item";
    else if (char === "]" && ["first item", "item", "comma"].includes(place)) this.#place = "end";
    else {
      const expected = { comma: '"," or "]"', end: "nothing more" }[place as string] ?? "an object";
      throw fileError(this.#line, null, `${expected} should come here, not ${excerpt(char)}`);
    }
    return false;
  }

  /** Moves past the object's end, or to the end of the text. */
  #skipObject(text: string, at: number): number {
    do {
      if (this.#isEscaped) at++;
      this.#isEscaped = false;
      const pattern = this.#isInString ? IN_STRING : IN_OBJECT;
      pattern.lastIndex = at;
      if (!pattern.test(text)) return text.length;
      at = pattern.lastIndex;
      const char = text[at - 1];
      if (char === '"') this.#isInString = !this.#isInString;
      else if (char === "\\") this.#isEscaped = true;
      else this.#depth += char === "{" ? 1 : -1;
    } while (this.#depth > 0 && at < text.length);
    return at;
  }
}
