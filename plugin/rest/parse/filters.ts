import { Scanner } from "./scanner.ts";
import type { Field, Filter, Test } from "./syntax.ts";

const QUANTIFIABLE = "eq|neq|gte?|lte?|i?like|i?match";
const FULL_TEXT = "(?:pl|ph|w)?fts";
const OTHERS = "in|is|isdistinct|cs|cd|ov|sl|sr|nxr|nxl|adj";

const OPERATOR = new RegExp(
  `(not\\.)?(?:(${QUANTIFIABLE})(?:\\((any|all)\\))?|(${FULL_TEXT})(?:\\((\\w+)\\))?|(${OTHERS}))\\.`,
  "y",
);
const GROUP = / *(not\.)?(and|or) *(?=\()/y;
const IS_VALUE = /null|not_null|true|false|unknown/iy;
const SPACES = / */y;
/** An array or a JSON object, whose commas do not end it. */
const BRACED = /\{(?:"(?:[^"\\]|\\[^])*"|\{[^{}]*\}|[^{}"])*\}(?=[,)])/y;

export function startsWithOperator(text: string): boolean {
  OPERATOR.lastIndex = 0;
  return OPERATOR.test(text);
}

/** The value of a parameter such as `age=not.gt.5`. */
export function parseTest(field: Field, text: string): Test {
  const scanner = new Scanner(text, "filter");
  const result = test(scanner, field, () => scanner.match(/[^]*/y)![0]);
  scanner.expectEnd();
  return result;
}

/** The value of a parameter such as `or=(a.eq.1,b.eq.2)`. */
export function parseGroup(is: "and" | "or", isNegated: boolean, text: string): Filter {
  const scanner = new Scanner(text, "logic tree");
  const result = group(scanner, is, isNegated, 0);
  scanner.expectEnd();
  return result;
}

function group(scanner: Scanner, is: "and" | "or", isNegated: boolean, depth: number): Filter {
  scanner.expect("(");
  scanner.checkDepth(depth);
  const filters = scanner.list((): Filter => {
    const inner = scanner.match(GROUP);
    if (inner) return group(scanner, inner[2] as "and" | "or", !!inner[1], depth + 1);
    const field = scanner.field(scanner.name());
    scanner.expect(".");
    return test(scanner, field, () => scanner.match(BRACED)?.[0] ?? listItem(scanner, ")"));
  });
  scanner.expect(")", '"," or ")"');
  scanner.match(SPACES);
  return { is, isNegated, filters };
}

function test(scanner: Scanner, field: Field, single: () => string): Test {
  const [, not, quantifiable, quantifier, fullText, language, other] = scanner.match(OPERATOR) ??
    scanner.fail('"not" or an operator (eq, gt, ...) and a "."');
  const operator = quantifiable ?? fullText ?? other;
  let value: Test["value"];
  if (operator === "in") value = list(scanner, "(", ")");
  else if (quantifier) value = list(scanner, "{", "}");
  else if (operator !== "is") value = single();
  else {
    const [word] = scanner.match(IS_VALUE) ??
      scanner.fail("null, not_null, true, false or unknown");
    value = word.toLowerCase();
  }
  return { is: "test", isNegated: !!not, field, operator, option: quantifier ?? language, value };
}

function list(scanner: Scanner, opening: string, closing: string): string[] {
  scanner.expect(opening);
  if (scanner.skip(closing)) return [];
  const items = scanner.list(() => listItem(scanner, closing));
  scanner.expect(closing, `"," or "${closing}"`);
  return items;
}

/** Quotes count only around a whole item. */
function listItem(scanner: Scanner, closing: string): string {
  const { at: start, text } = scanner;
  const isAtItemEnd = (): boolean =>
    scanner.isAtEnd || text[scanner.at] === "," || text[scanner.at] === closing;
  const quoted = scanner.quoted();
  if (quoted !== undefined && isAtItemEnd()) return quoted;
  for (scanner.at = start; !isAtItemEnd();) scanner.at++;
  return text.slice(start, scanner.at);
}
