import type { Lexicon, Tokenizer } from "./tokenizer.ts";

/**
 * Is shown each token of one statement in turn, and says whether a semicolon there would end it.
 * It would not inside the body of a trigger or routine.
 */
export type BodyTracker = (token: Tokenizer) => boolean;

/** What the shared code must know to read an engine's SQL. */
export interface Dialect {
  readonly lexicon: Lexicon;
  trackBodies(): BodyTracker;
  /**
   * Is shown each token of one statement in turn, and says whether one that looks like a
   * placeholder is one, rather than an operator, a label or a variable. By default all are.
   */
  trackPlaceholders?(hasArguments: boolean): (token: Tokenizer) => boolean;
}

/** Quotes a name, for every engine. */
export function quoteName(name: string): string {
  return `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`;
}

/** Quotes a string, for every engine. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
