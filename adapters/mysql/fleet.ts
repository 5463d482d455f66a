import { createHash } from "node:crypto";
import { DatabaseError } from "../errors.ts";
import { ACTIONS, type FleetSupport } from "../fleet/support.ts";
import { quoteName } from "../sql/dialect.ts";
import { outline, readDefinitions } from "./dump.ts";

const LOCK_SECONDS = 3600n;

export const mysqlFleet: FleetSupport = {
  beginSnapshot: ["SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ"],
  outline,
  // The splitter finds where a body ends by itself.
  restorer: ({ run }) => (sql) => /^DELIMITER$/i.test(sql) ? Promise.resolve() : run(sql),
  sizeQuery: `SELECT coalesce(sum(DATA_LENGTH + INDEX_LENGTH), 0) FROM information_schema.TABLES
    WHERE TABLE_SCHEMA = DATABASE()`,
  // Each connection counts in rows of its own, so that writers do not queue for one.
  feed: {
    install: (name, table) => [
      `CREATE TABLE ${name} (writer INT, action CHAR(6), n BIGINT, PRIMARY KEY (writer, action)) ENGINE = InnoDB`,
      ...ACTIONS.map((action) =>
        `CREATE TRIGGER ${name}_${action} AFTER ${action} ON ${quoteName(table)} FOR EACH ROW
         INSERT INTO ${name} VALUES (CONNECTION_ID() % 65536, '${action}', 1)
         ON DUPLICATE KEY UPDATE n = n + 1`
      ),
    ],
    remove: (name) => [
      ...ACTIONS.map((action) => `DROP TRIGGER IF EXISTS ${name}_${action}`),
      `DROP TABLE IF EXISTS ${name}`,
    ],
    findTrigger: `SELECT 1 FROM information_schema.TRIGGERS
      WHERE TRIGGER_NAME = ? AND EVENT_OBJECT_SCHEMA = SCHEMA() AND EVENT_OBJECT_TABLE = ?`,
  },
  ddlRecovery: {
    async lock(query, name) {
      const [[isTaken]] = await query("SELECT GET_LOCK(?, ?)", [name, LOCK_SECONDS]);
      if (isTaken !== 1n) throw new DatabaseError("SQLITE_BUSY", "An earlier try is still running");
    },
    async fingerprint(query) {
      const text = Object.values(await readDefinitions(query)).flat().map(({ sql }) => sql).join(
        ";",
      );
      return createHash("sha256").update(text.replaceAll(/ AUTO_INCREMENT=\d+/g, "")).digest("hex");
    },
  },
};
