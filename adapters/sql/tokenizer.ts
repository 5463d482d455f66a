/** The lexical rules in which engines differ. All have 'strings', "names" and both comments. */
export interface Lexicon {
  /** `[name]` */
  bracketNames?: boolean;
  /** `` `name` `` */
  backtickNames?: boolean;
  /** `$$text$$` and `$tag$text$tag$` */
  dollarQuotes?: boolean;
  /** `E'text'`, in which a backslash escapes a quote. */
  escapeStrings?: boolean;
  /** A block comment can hold another. */
  nestedComments?: boolean;
  /** A carriage return ends a line comment, as a line feed does. */
  returnEndsComment?: boolean;
  /** `#` begins a line comment, and `--` does only before white space. */
  hashComments?: boolean;
  /** The engine runs what `/*!`, `/*M!` and `/*+` comments hold, so each is a token, a `hint`. */
  hintComments?: boolean;
}

export type TokenType = "word" | "name" | "string" | "number" | "placeholder" | "symbol" | "hint";

const SPACE = /(?:[ \t\n\v\f\r\uFEFF]+)/y;
const WORD = /[\w$\u0080-\uFFFF]+/y;
const NUMBER = /\d*\.?\d*(?:[eE][+-]\d)?[\w$\u0080-\uFFFF]*/y;
const DIGITS = /\d*/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uFFFF][\w\u0080-\uFFFF]*)?\$/y;
const HINT = /\/\*(?:M?!|\+)/y;
const REST_OF_LINE = /[^\n\r]*/y;
const COMMENT_MARK = /\/\*|\*\//g;
const QUOTE_OR_ESCAPE = /\\[^]|''|'/g;

/**
 * Walks over SQL, one token at a time, past white space and comments. It allocates nothing, since
 * scripts can be huge, and never fails: what is malformed is for the engine to report.
 */
export class Tokenizer {
  type: TokenType = "symbol";
  start = 0;
  end = 0;

  constructor(readonly sql: string, readonly lexicon: Lexicon) {}

  get text(): string {
    return this.sql.slice(this.start, this.end);
  }

  /** The token in upper case if it is a word, else "". */
  get keyword(): string {
    return this.type === "word" ? this.text.toUpperCase() : "";
  }

  /** The token if it is a symbol, else "". A symbol is one character, or `::` or `@@`. */
  get symbol(): string {
    return this.type === "symbol" ? this.text : "";
  }

  /** Moves to the next token. False at the end. */
  next(): boolean {
    this.start = this.#skipTrivia(this.end);
    if (this.start >= this.sql.length) {
      this.#take("symbol", this.start = this.sql.length);
      return false;
    }
    this.#scan(this.start);
    return true;
  }

  #skipTrivia(from: number): number {
    const { sql, lexicon } = this;
    for (let at = from;;) {
      const char = sql[at];
      if (char <= " " || char === "\uFEFF") {
        const end = this.#matchEnd(SPACE, at);
        if (end === at) return at;
        at = end;
      } else if (this.#beginsLineComment(at)) {
        at = lexicon.returnEndsComment ? this.#matchEnd(REST_OF_LINE, at) : this.#after("\n", at);
      } else if (char === "/" && sql[at + 1] === "*" && !this.#beginsHint(at)) {
        at = lexicon.nestedComments ? this.#afterNestedComment(at) : this.#after("*/", at + 2);
      } else return at;
    }
  }

  #beginsLineComment(at: number): boolean {
    const { sql } = this;
    if (!this.lexicon.hashComments) return sql[at] === "-" && sql[at + 1] === "-";
    return sql[at] === "#" || (sql[at] === "-" && sql[at + 1] === "-" && !(sql[at + 2] > " "));
  }

  #beginsHint(at: number): boolean {
    return this.lexicon.hintComments === true && this.#matchEnd(HINT, at) > at;
  }

  #afterNestedComment(opening: number): number {
    COMMENT_MARK.lastIndex = opening;
    for (let depth = 0, mark; (mark = COMMENT_MARK.exec(this.sql));) {
      depth += mark[0] === "/*" ? 1 : -1;
      if (depth === 0) return COMMENT_MARK.lastIndex;
    }
    return this.sql.length;
  }

  #afterEscapeString(opening: number): number {
    QUOTE_OR_ESCAPE.lastIndex = opening + 1;
    for (let mark; (mark = QUOTE_OR_ESCAPE.exec(this.sql));) {
      if (mark[0] === "'") return QUOTE_OR_ESCAPE.lastIndex;
    }
    return this.sql.length;
  }

  #scan(at: number): void {
    const { sql, lexicon } = this;
    const char = sql[at];
    switch (char) {
      case "'":
        return this.#take("string", this.#afterQuoted(at));
      case '"':
        return this.#take("name", this.#afterQuoted(at));
      case "`":
        if (lexicon.backtickNames) return this.#take("name", this.#afterQuoted(at));
        break;
      case "[":
        if (lexicon.bracketNames) return this.#take("name", this.#after("]", at + 1));
        break;
      case "E":
      case "e":
        if (!lexicon.escapeStrings || sql[at + 1] !== "'") break;
        return this.#take("string", this.#afterEscapeString(at + 1));
      case "/":
        if (this.#beginsHint(at)) return this.#take("hint", this.#after("*/", at + 2));
        break;
      case "?":
        return this.#take("placeholder", this.#matchEnd(DIGITS, at + 1));
      case ":":
      case "@":
      case "$": {
        const tagEnd = lexicon.dollarQuotes ? this.#matchEnd(DOLLAR_QUOTE, at) : at;
        if (tagEnd > at) return this.#take("string", this.#after(sql.slice(at, tagEnd), tagEnd));
        if (char !== "$" && sql[at + 1] === char) return this.#take("symbol", at + 2);
        const end = this.#matchEnd(WORD, at + 1);
        return this.#take(end > at + 1 ? "placeholder" : "symbol", end);
      }
      case "(":
      case ")":
      case ",":
        return this.#take("symbol", at + 1);
    }
    if (isDigit(char) || (char === "." && isDigit(sql[at + 1]))) {
      return this.#take("number", this.#matchEnd(NUMBER, at));
    }
    const end = this.#matchEnd(WORD, at);
    if (end > at) this.#take("word", end);
    else this.#take("symbol", at + 1);
  }

  #take(type: TokenType, end: number): void {
    this.type = type;
    this.end = end;
  }

  #matchEnd(pattern: RegExp, at: number): number {
    pattern.lastIndex = at;
    return pattern.test(this.sql) ? pattern.lastIndex : at;
  }

  #after(closer: string, from: number): number {
    const at = this.sql.indexOf(closer, from);
    return at < 0 ? this.sql.length : at + closer.length;
  }

  /** A doubled quote stands for itself. */
  #afterQuoted(opening: number): number {
    const quote = this.sql[opening];
    let at = opening;
    do at = this.#after(quote, at + 1); while (this.sql[at] === quote);
    return at;
  }
}

function isDigit(char: string): boolean {
  return char >= "0" && char <= "9";
}

/** What a word, quoted name or string stands for. */
export function unquote(token: string): string {
  const quote = token[0];
  if (quote === "[") return token.slice(1, -1);
  return "\"'`".includes(quote) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;
}
