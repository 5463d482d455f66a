import { LRUCache } from "lru-cache";
import { DatabaseError } from "../errors.ts";
import { type Classification, classify } from "./classify.ts";
import type { Dialect } from "./dialect.ts";
import { findParameters, type Parameters } from "./placeholders.ts";
import { splitScript } from "./split.ts";
import { quoteValuesAsText } from "./values_list.ts";

/** One statement, read as far as the shared code needs. Treat it as immutable: it is cached. */
export interface ParsedStatement extends Classification, Parameters {
  /** Its text, without a final semicolon. */
  sql: string;
  /** Whether it is small, and likely to come again, so that an engine may keep its plan. */
  isReusable: boolean;
  /** Whether it is a query that may call a function, or hold a write in its `WITH`. */
  mayHideWrite: boolean;
}

const MAX_CACHED_LENGTH = 16 * 1024;

type Cache = LRUCache<string, ParsedStatement>;

/** For each dialect: without arguments, and with. */
const caches = new Map<Dialect, [Cache, Cache]>();

/** Reads text that must hold exactly one statement. */
export function parseStatement(
  text: string,
  dialect: Dialect,
  hasArguments: boolean,
): ParsedStatement {
  const cache = text.length <= MAX_CACHED_LENGTH ? cacheOf(dialect, hasArguments) : null;
  let statement = cache?.get(text);
  if (!statement) {
    statement = parse(onlyStatement(text, dialect), dialect, hasArguments, cache !== null);
    cache?.set(text, statement);
  }
  return statement;
}

/** Reads one statement that {@link splitScript} gave. */
export function parseScriptStatement(sql: string, dialect: Dialect): ParsedStatement {
  return parse(sql, dialect, false, false);
}

function cacheOf(dialect: Dialect, hasArguments: boolean): Cache {
  let pair = caches.get(dialect);
  if (!pair) caches.set(dialect, pair = [newCache(), newCache()]);
  return pair[hasArguments ? 1 : 0];
}

function newCache(): Cache {
  return new LRUCache({
    max: 2048,
    maxSize: 4 * 1024 * 1024,
    sizeCalculation: (statement, text) => text.length + 32 * statement.parameters.length,
  });
}

function onlyStatement(text: string, dialect: Dialect): string {
  const [first, second] = splitScript(text, dialect);
  if (first === undefined) {
    throw new DatabaseError("SQL_NO_STATEMENT", "The SQL text holds no statement");
  }
  if (second !== undefined) {
    throw new DatabaseError(
      "SQL_MANY_STATEMENTS",
      "The SQL text holds more than one statement, so none was run. Use a batch or a script",
    );
  }
  return first;
}

function parse(
  text: string,
  dialect: Dialect,
  hasArguments: boolean,
  isReusable: boolean,
): ParsedStatement {
  // An engine would stop reading at a NUL, and so might drop a WHERE clause.
  if (text.includes("\0")) {
    throw new DatabaseError("SQLITE_ERROR", "The SQL text holds a NUL: bind such text instead");
  }
  const classification = classify(text, dialect.lexicon);
  const sql = classification.kind === "insert" ? quoteValuesAsText(text, dialect.lexicon) : text;
  const mayHideWrite = classification.kind === "read" && sql.includes("(");
  const parameters = findParameters(sql, dialect, hasArguments);
  return { ...classification, ...parameters, sql, isReusable, mayHideWrite };
}
