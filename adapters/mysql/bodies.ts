// Where the body of a trigger, routine or event ends. BEGIN and END can be names, IF and REPEAT are
// also functions, and CASE is also an expression, so a word opens or closes a block only where a
// statement can start.

import type { Tokenizer } from "../sql/tokenizer.ts";
import { words } from "./words.ts";

const PROGRAMS = words("TRIGGER PROCEDURE FUNCTION EVENT");
const OTHER_OBJECTS = words("TABLE VIEW INDEX DATABASE SCHEMA SEQUENCE USER ROLE SERVER");
/** A statement follows at once. */
const PLAIN_BLOCKS = words("BEGIN LOOP REPEAT");
/** A condition follows, and then THEN or DO. */
const CONDITIONAL_BLOCKS = words("IF CASE WHILE FOR");
const SIMPLE_STATEMENTS = words(`
  SELECT WITH INSERT REPLACE UPDATE DELETE SET RETURN CALL DO CREATE ALTER DROP TRUNCATE RENAME
  SIGNAL RESIGNAL SHOW EXECUTE PREPARE GET CLOSE ROLLBACK`);

type Place =
  /** Before the first token. */
  | "first"
  /** After a first BEGIN, which may open a transaction. */
  | "begin"
  /** After CREATE or ALTER, before the kind of object. */
  | "object"
  /** In a program's head, before the word that its body comes after. */
  | "head"
  /** Among the options before a body, or the conditions before a handler's. */
  | "preamble"
  | "start"
  | "inside"
  /** In a statement that has no body. */
  | "plain";

/** Follows one statement's tokens, and knows how many blocks are open. */
export class BodyDepth {
  #place: Place = "first";
  #depth = 0;
  #parentheses = 0;
  #caseExpressions = 0;
  #awaitsDo = false;
  #endOfHead = "";
  #previous = "";

  /** Whether the statement so far defines a program, or is a block. */
  get isProgram(): boolean {
    return !["first", "begin", "object", "plain"].includes(this.#place);
  }

  see(token: Tokenizer): number {
    if (this.#place === "plain") return 0;
    // In `again:LOOP` the colon and the word look like a placeholder. `t.end` is a column.
    const isLabelled = token.type === "placeholder" && token.text[0] === ":";
    const text = isLabelled ? token.text.slice(1).toUpperCase() : token.keyword || token.symbol;
    const word = this.#previous === "." ? "" : text;
    if (word === "(") this.#parentheses++;
    else if (word === ")") this.#parentheses--;
    const endsLabel = isLabelled || word === ":";
    if (endsLabel && this.#place === "inside" && token.sql[token.end] !== "=") {
      this.#place = "start";
    }
    if (word !== ":") this.#place = this.#placeAfter(word);
    this.#previous = word;
    return this.#depth;
  }

  #placeAfter(word: string): Place {
    switch (this.#place) {
      case "first":
        if (word === "CREATE" || word === "ALTER") return "object";
        if (word === "BEGIN") return "begin";
        return PLAIN_BLOCKS.has(word) || CONDITIONAL_BLOCKS.has(word) ? this.#open(word) : "plain";
      case "begin":
        return word === "NOT" ? this.#open("BEGIN") : "plain";
      case "object":
        if (!PROGRAMS.has(word)) return OTHER_OBJECTS.has(word) ? "plain" : "object";
        this.#endOfHead = word === "TRIGGER" ? "ROW" : word === "EVENT" ? "DO" : ")";
        return "head";
      case "head":
        return word === this.#endOfHead && this.#parentheses === 0 ? "preamble" : "head";
      case "preamble":
        return this.#afterPreambleWord(word);
      case "start":
        return this.#afterFirstWord(word);
      default:
        return this.#afterInnerWord(word);
    }
  }

  #afterPreambleWord(word: string): Place {
    if (word === ";") return "start";
    if (this.#parentheses > 0) return "preamble";
    if (PLAIN_BLOCKS.has(word) || CONDITIONAL_BLOCKS.has(word)) return this.#open(word);
    const isType = word === "SET" && ["CHARACTER", "CHAR", "RETURNS"].includes(this.#previous);
    return SIMPLE_STATEMENTS.has(word) && !isType ? "inside" : "preamble";
  }

  #afterFirstWord(word: string): Place {
    if (PLAIN_BLOCKS.has(word) || CONDITIONAL_BLOCKS.has(word)) return this.#open(word);
    if (["NOT", "ATOMIC", "ELSE", ";"].includes(word)) return "start";
    if (word === "END") this.#close();
    return "inside";
  }

  #afterInnerWord(word: string): Place {
    if (word === ";") {
      this.#caseExpressions = this.#parentheses = 0;
      return "start";
    }
    if (word === "FOR" && this.#previous === "HANDLER") return "preamble";
    if (word === "DO" && this.#awaitsDo) {
      this.#awaitsDo = false;
      return "start";
    }
    // `UNTIL done END REPEAT` is the one end that follows no semicolon.
    if (word === "REPEAT" && this.#previous === "END") this.#close();
    else if (word === "CASE" && this.#previous !== "END") this.#caseExpressions++;
    else if (word === "END" && this.#caseExpressions > 0) this.#caseExpressions--;
    const opensBranch = word === "THEN" && this.#caseExpressions === 0 && this.#parentheses === 0;
    return opensBranch ? "start" : "inside";
  }

  #open(word: string): Place {
    this.#depth++;
    this.#awaitsDo = word === "WHILE" || word === "FOR";
    return PLAIN_BLOCKS.has(word) ? "start" : "inside";
  }

  #close(): void {
    this.#depth = Math.max(0, this.#depth - 1);
  }
}
