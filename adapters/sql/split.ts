import type { Dialect } from "./dialect.ts";
import { Tokenizer } from "./tokenizer.ts";

/** Yields a script's statements as they are needed, without the semicolons and comments between. */
export function* splitScript(script: string, dialect: Dialect): Generator<string, void> {
  for (const { start, end } of findStatements(script, dialect)) yield script.slice(start, end);
}

export interface Span {
  start: number;
  end: number;
  /** Whether a semicolon ends it, rather than the end of the text. */
  isClosed: boolean;
}

export function* findStatements(script: string, dialect: Dialect): Generator<Span, void> {
  const token = new Tokenizer(script, dialect.lexicon);
  while (token.next()) {
    if (token.symbol === ";") continue;
    const { start } = token;
    const semicolonWouldEnd = dialect.trackBodies();
    let end: number;
    let mayEnd: boolean;
    do {
      mayEnd = semicolonWouldEnd(token);
      end = token.end;
    } while (token.next() && !(mayEnd && token.symbol === ";"));
    yield { start, end, isClosed: token.symbol === ";" };
  }
}
