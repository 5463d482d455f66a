// SQL whose reading is known, from which the property tests build their input.

import * as fc from "fast-check";

export const SEEDED = { seed: 20_240_611, numRuns: 400 };

/** The mixes of rules that the engines have. */
export const LEXICONS = {
  sqlite: { bracketNames: true, backtickNames: true },
  postgres: {
    dollarQuotes: true,
    escapeStrings: true,
    nestedComments: true,
    returnEndsComment: true,
  },
  mysql: { backtickNames: true, hashComments: true, hintComments: true },
};

/** A dialect in which no statement has a body. */
export function plainDialect(lexicon) {
  return { lexicon, trackBodies: () => () => true };
}

export const MARKS = [
  ..."'\"`[]$;?:@#\\()/*-!+,.Ee1 \n\ré🚂",
  "--",
  "/*",
  "*/",
  "$$",
  "$a$",
  ":a",
  "END",
];

/** Text that is full of what means something outside quotes. */
export const trickyText = fc.array(fc.constantFrom(...MARKS), { maxLength: 12 })
  .map((marks) => marks.join(""));

export function quoted(quote, text) {
  return quote + text.replaceAll(quote, quote + quote) + quote;
}

/** White space and comments. */
export function trivia(lexicon) {
  const line = trickyText.map((text) => text.replaceAll(/[\r\n]/g, ""));
  const block = trickyText.map((text) => text.replaceAll("*", ""));
  return fc.oneof(
    fc.constantFrom(" ", "\n", "\t", "\r\n"),
    line.map((text) => ` -- ${text}\n`),
    block.map((text) => ` /* ${text} */ `),
    ...lexicon.hashComments ? [line.map((text) => ` #${text}\n`)] : [],
    ...lexicon.returnEndsComment ? [line.map((text) => ` --${text}\r`)] : [],
    block.map((text) => lexicon.nestedComments ? ` /* /* ${text} */ ; */ ` : ` /* /* ${text} */ `),
  );
}

/** One token, as `{ type, text }`: never a placeholder, a semicolon or a parenthesis. */
export function inertToken(lexicon) {
  const of = (type, texts) => texts.map((text) => ({ type, text }));
  const tricky = (type, write) => of(type, trickyText.map(write));
  const optional = {
    backtickNames: tricky("name", (text) => quoted("`", text)),
    bracketNames: tricky("name", (text) => `[${text.replaceAll("]", "")}]`),
    dollarQuotes: tricky("string", (text) => `$tag$${text}$tag$`),
    escapeStrings: tricky("string", (text) => `E'${text.replaceAll(/['\\]/g, "\\$&")}'`),
    hintComments: tricky("hint", (text) => `/*!${text.replaceAll("*", "")} */`),
  };
  return fc.oneof(
    of("word", fc.constantFrom("a", "E", "end", "price$1", "_x9", "駅")),
    of("number", fc.constantFrom("0", "12.5", ".5", "7.", "1e-3", "2E+10", "0xFF")),
    of("symbol", fc.constantFrom("+", "-", "*", "/", "=", ".", "::", "@@")),
    tricky("string", (text) => quoted("'", text)),
    tricky("name", (text) => quoted('"', text)),
    ...Object.keys(optional).filter((rule) => lexicon[rule]).map((rule) => optional[rule]),
  );
}

/** Joins the texts that `pieces` gives with trivia, as `{ sql, pieces }`. */
export function spacedOut(lexicon, pieces, textOf = (piece) => piece) {
  return fc.tuple(pieces, fc.array(trivia(lexicon), { minLength: 1 })).map(([pieces, gaps]) => ({
    pieces,
    sql: pieces.map((piece, at) => (at ? gaps[at % gaps.length] : "") + textOf(piece)).join(""),
  }));
}

/** Registers a seeded property for each lexicon: `(lexicon) => fc.property(…)`. */
export function forEachLexicon(title, property) {
  for (const [name, lexicon] of Object.entries(LEXICONS)) {
    Deno.test(`${title} (${name} lexicon)`, () => fc.assert(property(lexicon), SEEDED));
  }
}
