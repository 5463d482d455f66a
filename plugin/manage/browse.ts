import { createHash } from "node:crypto";
import type { Context } from "hono";
import * as v from "valibot";
import type { Row } from "../../adapters/contract.ts";
import type { Gate } from "../access/gate.ts";
import { grantForQuery } from "../http/session.ts";
import { requireTable, tableInPath } from "../http/table.ts";
import { toTypedJson } from "../../adapters/typed_values.ts";
import { readFields, typedValue } from "../http/fields.ts";
import { countRows, parsePage, readPage } from "./page.ts";
import { detailsOf, replyFromSnapshot } from "./tables.ts";

const OPERATORS = ["=", "<>", "<", "<=", ">", ">=", "contains", "is null", "is not null"] as const;
const MAX_FILTERS = 100;

const filter = v.object({
  column: v.string("must be text"),
  operator: v.picklist(OPERATORS, `must be one of ${OPERATORS.join(", ")}`),
  value: v.optional(typedValue),
}, "must be given");

/** As `rows`, for a caller that must know each value's type, and may go on to change the rows. */
export async function browseTable(gate: Gate, c: Context): Promise<Response> {
  const grant = await grantForQuery(gate, c);
  const { filters, count } = await readFields(c.req.raw, gate.config.limits, {
    filters: v.optional(
      v.pipe(
        v.array(filter, "must be a list"),
        v.maxLength(MAX_FILTERS, `must be ${MAX_FILTERS} at most`),
      ),
      [],
    ),
    count: v.optional(v.boolean("must be true or false"), true),
  });
  const page = parsePage(c.req.query(), filters);
  return replyFromSnapshot(c, grant, async (session) => {
    const table = await requireTable(session, tableInPath(c));
    const rows = await readPage(session, table, page);
    return {
      table: detailsOf(session, table),
      rows: rows.map((row) => ({ values: row.map(toTypedJson), version: versionOf(row) })),
      total: count ? await countRows(session, table, page) : null,
    };
  });
}

/** Changes whenever any of the row's values does. */
export function versionOf(row: Row): string {
  const hash = createHash("sha256");
  for (const value of row) {
    const text = value instanceof Uint8Array ? value : String(value);
    hash.update(`${value === null ? "null" : typeof value} ${text.length} `).update(text);
  }
  return hash.digest("base64url").slice(0, 22);
}
