// What an insert did, in SQLite's terms. MySQL counts a replaced row twice, and reports the first
// key that it generated where SQLite reports the last that was stored.

import type { ResultSetHeader } from "mysql2";
import type { Call } from "../contract.ts";
import { unquote } from "../sql/tokenizer.ts";
import { loneValuesItems } from "../sql/values_list.ts";
import { mysqlDialect } from "./dialect.ts";
import { ask } from "./results.ts";
import type { Shape } from "./shapes.ts";
import type { InsertLayout } from "./tables.ts";
import type { Wire } from "./wire.ts";

export interface InsertCounts {
  /** Rows inserted, or updated in their stead. */
  matched: number;
  inserted: number;
}

export function countInsert(layout: InsertLayout, summary: ResultSetHeader): InsertCounts {
  const { affectedRows, info } = summary;
  if (!layout.replaces && !layout.updatesDuplicates) {
    return { matched: affectedRows, inserted: affectedRows };
  }
  // The server gives these two numbers unless the statement lists a single row.
  const [records, duplicates] = info.match(/\d+/g)?.map(Number) ??
    [Math.min(affectedRows, 1), affectedRows > 1 ? 1 : 0];
  return { matched: records, inserted: layout.updatesDuplicates ? records - duplicates : records };
}

/**
 * The last key of an insert of several rows. `reported` is the first generated key, or the last
 * given one if none was generated. For an insert from a query, `LAST_INSERT_ID()` must have been 0.
 */
export async function lastOfSeveralKeys(
  wire: Wire,
  call: Call,
  layout: InsertLayout,
  shape: Shape,
  reported: bigint,
  inserted: number,
): Promise<bigint> {
  const position = layout.columns ? layout.columns.indexOf(shape.names[shape.key]) : shape.key;
  const listed = layout.listsRows && position >= 0 ? listedKeys(call, position) : null;
  if (listed && !listed.includes(null)) return reported;
  const [[firstGenerated, increment]] = await ask(
    wire,
    "SELECT LAST_INSERT_ID(), @@auto_increment_increment",
  );
  if (firstGenerated !== reported) return reported;
  const step = increment as bigint;
  if (listed?.length !== inserted) return reported + BigInt(inserted - 1) * step;
  return replayKeys(listed, reported, step);
}

/** Follows the server's counter, which a given key pushes ahead, to the last row. */
function replayKeys(keys: (bigint | null)[], first: bigint, step: bigint): bigint {
  let last = first;
  let next = first;
  for (const key of keys.slice(keys.indexOf(null))) {
    last = key ?? next;
    if (last >= next) next += ((last - next) / step + 1n) * step;
  }
  return last;
}

/** The keys that a `VALUES` list states, with null for each that it leaves to the server. */
function listedKeys({ statement, args }: Call, position: number): (bigint | null)[] {
  const { sql, placeholders } = statement;
  const indexes = new Map(placeholders.map(({ start, index }) => [start, index]));
  const keys: (bigint | null)[] = [];
  for (const { start, end, column } of loneValuesItems(sql, mysqlDialect.lexicon)) {
    if (column !== position) continue;
    const index = indexes.get(start);
    const text = index === undefined ? unquote(sql.slice(start, end)) : String(args[index]);
    if (/^(null|default)$/i.test(text)) keys.push(null);
    else if (/^-?\d+$/.test(text)) keys.push(BigInt(text));
  }
  return keys;
}
