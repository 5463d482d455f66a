import { DatabaseError, excerpt } from "../errors.ts";
import type { Dialect } from "./dialect.ts";
import { Tokenizer } from "./tokenizer.ts";

/** No engine takes more. It keeps `?999999999` from costing memory. */
const MAX_PARAMETERS = 250_000;

/** One place in the text where a parameter is used. */
export interface Placeholder {
  start: number;
  end: number;
  /** Which parameter, from 0. */
  index: number;
}

export interface Parameters {
  /** Each parameter's name with its prefix; null for `?`, and for a number that is skipped. */
  parameters: (string | null)[];
  placeholders: Placeholder[];
}

/**
 * Numbers parameters as SQLite does: `?` and a new name take the next number, and `?3` takes its
 * own. So does `$3`, as in PostgreSQL.
 */
export function findParameters(sql: string, dialect: Dialect, hasArguments: boolean): Parameters {
  const parameters: (string | null)[] = [];
  const placeholders: Placeholder[] = [];
  if (!/[?:@$]/.test(sql)) return { parameters, placeholders };
  const indexByName = new Map<string, number>();
  const token = new Tokenizer(sql, dialect.lexicon);
  const mayBePlaceholder = dialect.trackPlaceholders?.(hasArguments);
  while (token.next()) {
    if (mayBePlaceholder?.(token) === false || token.type !== "placeholder") continue;
    const { text, start, end } = token;
    const index = isNumbered(text)
      ? Number(text.slice(1)) - 1
      : indexByName.get(text) ?? parameters.length;
    if (index < 0 || index >= MAX_PARAMETERS) {
      throw new DatabaseError(
        "ARGS_INVALID",
        `Parameter ${excerpt(text)} is out of range: they are numbered 1 to ${MAX_PARAMETERS}`,
      );
    }
    while (parameters.length <= index) parameters.push(null);
    if (text !== "?") {
      parameters[index] ??= text;
      indexByName.set(text, index);
    }
    placeholders.push({ start, end, index });
  }
  return { parameters, placeholders };
}

export function isNumbered(placeholder: string): boolean {
  return /^[?$]\d+$/.test(placeholder);
}
