import type { BodyTracker, Dialect } from "../sql/dialect.ts";
import { applyEdits } from "../sql/edits.ts";
import { isNumbered } from "../sql/placeholders.ts";
import type { ParsedStatement } from "../sql/statement.ts";

const BEFORE_TRIGGER = new Set(["EXPLAIN", "QUERY", "PLAN", "CREATE", "TEMP", "TEMPORARY"]);

export const sqliteDialect: Dialect = {
  lexicon: { bracketNames: true, backtickNames: true },
  trackBodies: trackTriggerBody,
};

/** A trigger ends with `; END`, which the `END` of a `CASE` never is. */
function trackTriggerBody(): BodyTracker {
  let place: "opening" | "plain" | "trigger" = "opening";
  let followsSemicolon = false;
  return (token) => {
    if (place === "opening" && !BEFORE_TRIGGER.has(token.keyword)) {
      place = token.keyword === "TRIGGER" ? "trigger" : "plain";
    }
    if (place !== "trigger") return true;
    if (followsSemicolon && token.keyword === "END") place = "plain";
    followsSemicolon = token.symbol === ";";
    return place === "plain";
  };
}

/** The statement as SQLite must see it. */
export function toSqlite(statement: ParsedStatement): string {
  const { sql } = statement;
  if (statement.beginMode === "readonly") return "BEGIN";
  // To SQLite `$2` is a name, numbered by where it first stands.
  const dollars = statement.placeholders
    .filter(({ start, end }) => sql[start] === "$" && isNumbered(sql.slice(start, end)));
  return applyEdits(sql, dollars.map(({ start }) => ({ start, end: start + 1, text: "?" })));
}
