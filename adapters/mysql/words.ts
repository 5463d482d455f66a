// A statement as a list of tokens, for the readers that must look around.

import { type Lexicon, Tokenizer, type TokenType, unquote } from "../sql/tokenizer.ts";

export interface Token {
  type: TokenType;
  start: number;
  end: number;
  /** A word in upper case, or a symbol. Otherwise empty. */
  word: string;
  /** How many parentheses are open around it. */
  depth: number;
}

const NOTHING: Token = { type: "symbol", start: -1, end: -1, word: "", depth: 0 };

export function words(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/));
}

/** Lists and rows of literals are cut to their last item, so that a huge insert stays small. */
export class Tokens {
  readonly #tokens: Token[] = [];

  constructor(readonly sql: string, lexicon: Lexicon) {
    const token = new Tokenizer(sql, lexicon);
    for (let depth = 0; token.next();) {
      const word = token.keyword || token.symbol;
      if (word === ")") depth--;
      if (!this.#dropsLiteralBefore(word)) {
        this.#tokens.push({ type: token.type, start: token.start, end: token.end, word, depth });
      }
      if (word === "(") depth++;
    }
  }

  get length(): number {
    return this.#tokens.length;
  }

  /** Past either end there is an empty token. */
  at(index: number): Token {
    return this.#tokens[index] ?? NOTHING;
  }

  word(index: number): string {
    return this.at(index).word;
  }

  text(index: number): string {
    const { start, end } = this.at(index);
    return this.sql.slice(start, end);
  }

  /** What a word or quoted name stands for, in lower case. Null for any other token. */
  name(index: number): string | null {
    const { type } = this.at(index);
    return type === "word" || type === "name" ? unquote(this.text(index)).toLowerCase() : null;
  }

  /** Where these words first stand in a row, or -1. */
  find(...phrase: string[]): number {
    return this.#tokens.findIndex((_, at) => phrase.every((word, i) => this.word(at + i) === word));
  }

  #dropsLiteralBefore(word: string): boolean {
    if (word !== "," && word !== ")") return false;
    const last = this.length - 1;
    const { type } = this.at(last);
    if (type !== "number" && type !== "string" && this.word(last) !== "NULL") return false;
    const before = this.word(last - 1);
    if (word === "," && (before === "," || before === "(")) this.#tokens.length -= 1;
    else if (word === ")" && before === "(" && this.word(last - 2) === ",") {
      this.#tokens.length -= 3;
    } else return false;
    return true;
  }
}
