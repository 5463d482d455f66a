import { excerpt } from "../../../adapters/errors.ts";
import { RestError } from "../errors.ts";
import { parseGroup, parseTest, startsWithOperator } from "./filters.ts";
import { Scanner } from "./scanner.ts";
import { parseNames, parseOrder, parseSelect } from "./select.ts";
import { findEmbed, newQuery, type Query } from "./syntax.ts";

/** HTTP servers stop at about this, but a batch's paths are in its body. */
const MAX_LENGTH = 64 * 1024;

const ESCAPED_CHARACTER =
  /%[0-7][\da-f]|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-4](?:%[89ab][\da-f]){3}/gi;
const KEYWORD = /(not\.)?(and|or)$|(order|limit|offset)$/y;

export interface Parameters {
  query: Query;
  columns: string[] | undefined;
  onConflict: string[] | undefined;
  /** A function's arguments, where the query string may hold them. */
  args: [name: string, value: string][];
  /** Whether anything but arguments was given. */
  isShaped: boolean;
}

/** A `%` that starts no character stands for itself, as in `like.%word%`. */
export function decodeLeniently(text: string): string {
  if (!text.includes("%")) return text;
  return text.replaceAll(ESCAPED_CHARACTER, (escaped) => {
    try {
      return decodeURIComponent(escaped);
    } catch {
      return escaped;
    }
  });
}

export function parseQueryString(search: string, takesArguments: boolean): Parameters {
  if (search.length > MAX_LENGTH) {
    throw new RestError("PGRST100", `The query string is longer than ${MAX_LENGTH} characters`, {
      status: 414,
    });
  }
  const pairs = search.split("&").filter(Boolean).map(decodePair);
  const select = pairs.findLast(([key]) => key === "select")?.[1];
  const query = newQuery(select ? parseSelect(select) : [{ is: "star" }]);
  const parameters: Parameters = {
    query,
    columns: undefined,
    onConflict: undefined,
    args: [],
    isShaped: false,
  };
  for (const [key, value] of pairs) {
    if (key === "columns") parameters.columns = parseNames(value, "columns parameter");
    else if (key === "on_conflict") {
      parameters.onConflict = parseNames(value, "on_conflict parameter");
    } else if (key === "select") parameters.isShaped ||= value !== "*";
    else if (
      takesArguments && !/(^|\.)(and|or|order|limit|offset)$/.test(key) &&
      !startsWithOperator(value)
    ) {
      parameters.args.push([key, value]);
    } else {
      parameters.isShaped = true;
      addParameter(query, key, value);
    }
  }
  return parameters;
}

function decodePair(pair: string): [string, string] {
  const text = pair.replaceAll("+", " ");
  const at = text.includes("=") ? text.indexOf("=") : text.length;
  const decoded: [string, string] = [
    decodeLeniently(text.slice(0, at)),
    decodeLeniently(text.slice(at + 1)),
  ];
  // SQLite would end a pattern there, and PostgreSQL has no such character.
  if (decoded.some((part) => part.includes("\0") || !part.isWellFormed())) {
    throw new RestError(
      "PGRST100",
      `The parameter ${excerpt(decoded[0].toWellFormed())} holds a NUL or a lone surrogate`,
    );
  }
  return decoded;
}

/** A key is the names of some embeds, and then a field or a keyword. */
function addParameter(root: Query, key: string, value: string): void {
  const scanner = new Scanner(key, "parameter name");
  for (let query = root;;) {
    const [keyword, not, group] = scanner.match(KEYWORD) ?? [];
    if (group) return void query.filters.push(parseGroup(group as "and" | "or", !!not, value));
    if (keyword === "order") return void query.order.push(...parseOrder(value));
    if (keyword === "limit" || keyword === "offset") {
      return void (query[keyword] = parseCount(keyword, value));
    }
    const name = scanner.name();
    if (!scanner.skip(".")) {
      const field = scanner.field(name);
      scanner.expectEnd();
      return void query.filters.push(parseTest(field, value));
    }
    query = (findEmbed(query, name) ?? notEmbedded(name)).query;
  }
}

export function notEmbedded(name: string): never {
  throw new RestError("PGRST108", `'${name}' is not an embedded resource in this request`, {
    hint: `Verify that '${name}' is included in the 'select' query parameter.`,
  });
}

function parseCount(what: string, text: string): number {
  if (/^-\d+$/.test(text)) {
    throw new RestError("PGRST103", "Requested range not satisfiable", {
      details: `The ${what} must be 0 or more.`,
    });
  }
  const scanner = new Scanner(text, what);
  const [digits] = scanner.match(/\d{1,15}/y) ?? scanner.fail("a whole number");
  scanner.expectEnd();
  return Number(digits);
}
