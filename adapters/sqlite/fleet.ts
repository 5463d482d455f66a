// For libSQL too, so nothing here touches the SQLite library.

import { DatabaseError } from "../errors.ts";
import { ACTIONS, type FleetSupport } from "../fleet/support.ts";
import { quoteName } from "../sql/dialect.ts";
import { outline } from "./dump.ts";
import { restorer } from "./restore.ts";

export const sqliteFleet: FleetSupport = {
  outline,
  restorer,
  sizeQuery: "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
  feed: {
    install: (name, table) => [
      `CREATE TABLE ${name} (action TEXT, n INTEGER)`,
      `INSERT INTO ${name} VALUES ${ACTIONS.map((action) => `('${action}', 0)`)}`,
      ...ACTIONS.map((action) =>
        `CREATE TRIGGER ${name}_${action} AFTER ${action} ON ${quoteName(table)}
         BEGIN UPDATE ${name} SET n = n + 1 WHERE action = '${action}'; END`
      ),
    ],
    remove: (name) => [
      ...ACTIONS.map((action) => `DROP TRIGGER IF EXISTS ${name}_${action}`),
      `DROP TABLE IF EXISTS ${name}`,
    ],
    findTrigger: "SELECT 1 FROM sqlite_schema WHERE name = ? AND tbl_name = ? COLLATE NOCASE",
  },
};

export function databaseFiles(pathOf: (tenant: string) => string): FleetSupport["databaseFile"] {
  return {
    async write(tenant, bytes) {
      await Deno.writeFile(pathOf(tenant), ReadableStream.from(bytes));
      using file = await Deno.open(pathOf(tenant), { read: true, write: true });
      await file.sync();
      // SQLite reads the missing end of a last page as zeros, which its checks can pass.
      const header = new Uint8Array(18);
      await file.read(header);
      const pageSize = header[16] << 8 | header[17] << 16;
      if ((await file.stat()).size % pageSize !== 0) {
        throw damaged("it ends in the middle of a page");
      }
    },
    async check(query) {
      const [[verdict]] = await query("PRAGMA integrity_check(1)").catch((error: DatabaseError) => {
        throw /^SQLITE_(CORRUPT|NOTADB)$/.test(error.code) ? damaged(error.message) : error;
      });
      if (verdict !== "ok") throw damaged(String(verdict));
    },
  };
}

function damaged(cause: string): DatabaseError {
  return new DatabaseError("IMPORT_INVALID", `The database file is damaged or cut off: ${cause}`);
}
