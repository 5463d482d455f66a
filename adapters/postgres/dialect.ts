import type { BodyTracker, Dialect } from "../sql/dialect.ts";
import type { Tokenizer } from "../sql/tokenizer.ts";

/** Words after which an operand, not an operator, comes. */
export const BEFORE_OPERAND: ReadonlySet<string> = new Set(
  `ALL AND ANY AS BETWEEN BOTH BY CASE DEFAULT DISTINCT ELSE ESCAPE EXISTS FIRST FOR FROM GROUPS
  HAVING ILIKE IN IS JOIN LEADING LIKE LIMIT NEXT NOT OFFSET ON OR PLACING RANGE RETURNING ROWS
  SELECT THEN TO TRAILING USING VALUES VARIADIC WHEN WHERE ZONE`.split(/\s+/),
);

export const postgresDialect: Dialect = {
  lexicon: {
    dollarQuotes: true,
    escapeStrings: true,
    nestedComments: true,
    returnEndsComment: true,
  },
  trackBodies,
  trackPlaceholders,
};

/** Outside quotes, only a rule's `(a; b)` and a routine's `BEGIN ATOMIC a; END` hold semicolons. */
function trackBodies(): BodyTracker {
  let isCreate: boolean | undefined;
  let isRule = false;
  let depth = 0;
  let isInBody = false;
  let previous = "";
  return (token) => {
    if (!(isCreate ??= token.keyword === "CREATE")) return true;
    const current = token.keyword || token.symbol;
    if (current === "(") depth++;
    else if (current === ")") depth--;
    else if (current === "RULE" && (previous === "CREATE" || previous === "REPLACE")) isRule = true;
    else if (current === "ATOMIC" && previous === "BEGIN" && depth === 0) isInBody = true;
    else if (current === "END" && (previous === ";" || previous === "ATOMIC")) isInBody = false;
    previous = current;
    return !isInBody && !(isRule && depth > 0);
  };
}

function trackPlaceholders(hasArguments: boolean): (token: Tokenizer) => boolean {
  let verb: string | undefined;
  let brackets = 0;
  let followsOperand = false;
  let previous = "";

  function isPlaceholder({ text }: Tokenizer): boolean {
    // The slices `a[1:n]` and `a[:2]`
    if (text[0] === ":") return brackets === 0 || !(followsOperand || /^:\d/.test(text));
    if (hasArguments) return true;
    // The parameters of a routine or of a prepared statement
    if (text[0] === "$") return verb !== "CREATE" && verb !== "PREPARE";
    // The operators `?`, `?|`, `?&`, `@?`, `<@` and `^@`
    if (text[0] === "?") return !followsOperand && previous !== "@";
    return previous !== "<" && previous !== "^";
  }

  return (token) => {
    verb ??= token.keyword;
    const { type, symbol } = token;
    const verdict = type === "placeholder" && isPlaceholder(token);
    if (symbol === "[") brackets++;
    else if (symbol === "]") brackets--;
    followsOperand = type === "symbol"
      ? symbol === ")" || symbol === "]"
      : !BEFORE_OPERAND.has(token.keyword);
    previous = symbol;
    return verdict;
  };
}
