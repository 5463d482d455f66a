import type { Aggregate } from "../../../adapters/sql/plan.ts";
import { Scanner } from "./scanner.ts";
import { type Embed, type Item, newQuery, type OrderTerm } from "./syntax.ts";

const ALIAS_MARK = /:(?!:)/y;
const AGGREGATE = /\.(count|sum|avg|min|max)\(\)/y;
const CAST = /::([A-Za-z_]\w*)/y;
const SPACES = / */y;
const DIRECTION = /\.(asc|desc)/y;
const NULLS = /\.nulls(first|last)/y;

export function parseSelect(text: string): Item[] {
  const scanner = new Scanner(text, "select parameter");
  const items = scanner.list(() => item(scanner, 0));
  scanner.expectEnd('","');
  return items;
}

function item(scanner: Scanner, depth: number): Item {
  scanner.match(SPACES);
  if (scanner.skip("*")) return { is: "star" };
  const isSpread = scanner.skip("...");
  let name = scanner.name();
  let alias: string | undefined;
  if (!isSpread && scanner.match(ALIAS_MARK)) [alias, name] = [name, scanner.name()];
  const isCount = !isSpread && name === "count" && scanner.skip("()");
  const next = scanner.text[scanner.at];
  if (!isCount && (isSpread || next === "(" || next === "!")) {
    return embed(scanner, { alias, name, isSpread }, depth);
  }
  const field = isCount ? null : scanner.field(name);
  const cast = field ? scanner.match(CAST)?.[1] : undefined;
  const aggregate = isCount ? "count" : scanner.match(AGGREGATE)?.[1] as Aggregate | undefined;
  return {
    is: "field",
    alias,
    field,
    cast,
    aggregate,
    aggregateCast: aggregate && scanner.match(CAST)?.[1],
  };
}

function embed(
  scanner: Scanner,
  head: Pick<Embed, "alias" | "name" | "isSpread">,
  depth: number,
): Embed {
  const marks: string[] = [];
  while (marks.length < 2 && scanner.skip("!")) marks.push(scanner.name());
  const join = marks.findLastIndex((mark) => mark === "inner" || mark === "left");
  if (marks.length === 2 && join < 0) scanner.fail('"!inner" or "!left" as one of the two');
  scanner.expect("(");
  scanner.checkDepth(depth);
  const items = scanner.text[scanner.at] === ")"
    ? []
    : scanner.list(() => item(scanner, depth + 1));
  scanner.expect(")", '"," or ")"');
  const hint = marks.find((_, at) => at !== join);
  return { is: "embed", ...head, hint, isInner: marks[join] === "inner", query: newQuery(items) };
}

export function parseOrder(text: string): OrderTerm[] {
  const scanner = new Scanner(text, "order");
  const terms = scanner.list((): OrderTerm => {
    const name = scanner.name();
    const embed = scanner.skip("(") ? name : undefined;
    const field = scanner.field(embed === undefined ? name : scanner.name());
    if (embed !== undefined) scanner.expect(")");
    const descending = scanner.match(DIRECTION)?.[1] === "desc";
    return { embed, field, descending, nulls: scanner.match(NULLS)?.[1] as OrderTerm["nulls"] };
  });
  scanner.expectEnd('".asc", ".desc", ".nullsfirst", ".nullslast", ","');
  return terms;
}

export function parseNames(text: string, what: string): string[] {
  const scanner = new Scanner(text, what);
  const names = scanner.list(() => scanner.name());
  scanner.expectEnd('","');
  return [...new Set(names)];
}
