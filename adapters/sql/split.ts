import type { Dialect } from "./dialect.ts";
import { Tokenizer } from "./tokenizer.ts";

/** Yields a script's statements as they are needed, without the semicolons and comments between. */
export function* splitScript(script: string, dialect: Dialect): Generator<string, void> {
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
    yield script.slice(start, end);
  }
}
