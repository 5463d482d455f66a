import type { Dialect } from "../sql/dialect.ts";
import { Tokenizer } from "../sql/tokenizer.ts";
import { BodyDepth } from "./bodies.ts";

export const mysqlDialect: Dialect = {
  lexicon: { backtickNames: true, hashComments: true, hintComments: true },
  trackBodies() {
    const body = new BodyDepth();
    return (token) => body.see(token) === 0;
  },
  trackPlaceholders,
};

/** Tells placeholders from variables, from the host in `user@host`, and from a body's labels. */
function trackPlaceholders(hasArguments: boolean): (token: Tokenizer) => boolean {
  const body = new BodyDepth();
  let verb: string | undefined;
  let parentheses = 0;
  let isTarget = false;
  let inIntoList = false;
  return (token) => {
    body.see(token);
    const { keyword, symbol, sql, start } = token;
    const followsTargetMark = isTarget;
    verb ??= keyword;
    if (symbol === "(") parentheses++;
    else if (symbol === ")") parentheses--;
    inIntoList = keyword === "INTO" ||
      (inIntoList && (symbol === "," || token.type === "placeholder"));
    isTarget = inIntoList ||
      (verb === "SET" && parentheses === 0 && (keyword === "SET" || symbol === ","));

    if (token.type !== "placeholder" || body.isProgram) return false;
    if (sql[start] !== "@") return true;
    const isHost = /['"`]/.test(sql[start - 1] ?? "");
    return hasArguments && !isHost && !followsTargetMark && !isAssigned(token);
  };
}

function isAssigned({ sql, lexicon, end }: Tokenizer): boolean {
  const ahead = new Tokenizer(sql, lexicon);
  ahead.end = end;
  return ahead.next() && sql.startsWith(":=", ahead.start);
}
