import { ACTIONS, type FleetSupport } from "../fleet/support.ts";
import { quoteName, quoteText } from "../sql/dialect.ts";
import { outline } from "./dump/outline.ts";

export const postgresFleet: FleetSupport = {
  outline,
  sizeQuery: `SELECT coalesce(sum(pg_total_relation_size(oid)), 0) FROM pg_catalog.pg_class
    WHERE relnamespace = to_regnamespace(quote_ident(current_schema())) AND relkind IN ('r', 'm')`,
  checkDeferred: "SET CONSTRAINTS ALL IMMEDIATE",
  // A row for each statement: writers would queue for a counter. No notification is used, since any
  // login can send and hear those.
  feed: {
    async install(name, table, query) {
      const [[schema]] = await query("SELECT quote_ident(current_schema())");
      const body = `BEGIN INSERT INTO ${schema}.${name}
        SELECT lower(TG_OP), count(*) FROM changed HAVING count(*) > 0; RETURN NULL; END`;
      return [
        "BEGIN",
        `CREATE UNLOGGED TABLE ${name} (action text, n bigint)`,
        // It must work for whichever login writes to the table.
        `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
         SET search_path = pg_catalog, pg_temp AS ${quoteText(body)}`,
        `REVOKE ALL ON FUNCTION ${name}() FROM PUBLIC`,
        ...ACTIONS.map((action) =>
          `CREATE TRIGGER ${name}_${action} AFTER ${action} ON ${quoteName(table)}
           REFERENCING ${action === "delete" ? "OLD" : "NEW"} TABLE AS changed
           FOR EACH STATEMENT EXECUTE FUNCTION ${name}()`
        ),
        "COMMIT",
      ];
    },
    remove: (name) => [`DROP FUNCTION IF EXISTS ${name}() CASCADE`, `DROP TABLE IF EXISTS ${name}`],
    findTrigger:
      `SELECT 1 FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
      WHERE t.tgname = ? AND c.relname = ?`,
    compact: (name) =>
      `WITH gone AS (DELETE FROM ${name} RETURNING *)
       INSERT INTO ${name} SELECT action, sum(n) FROM gone GROUP BY action`,
  },
};
