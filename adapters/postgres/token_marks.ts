import type { TokenMarks } from "../contract.ts";
import type { Admin } from "./admin.ts";
import { RECORDS } from "./records.ts";

export const MARK_OF = `SELECT mark FROM ${RECORDS}.token_marks WHERE id = $1`;

// Unlike DO NOTHING, an update returns the row that another instance has just stored.
const ENSURE = `INSERT INTO ${RECORDS}.token_marks AS standing VALUES ($1, $2)
  ON CONFLICT (id) DO UPDATE SET mark = standing.mark RETURNING mark`;

const DISCARD = `DELETE FROM ${RECORDS}.token_marks WHERE id = $1`;

export function postgresTokenMarks(admin: Admin): TokenMarks {
  async function change(sql: string, id: string, ...args: string[]): Promise<string> {
    try {
      return (await admin.use((session) => session.texts(sql, id, ...args)))[0];
    } finally {
      admin.forget(MARK_OF, id);
    }
  }

  return {
    find: (id) => admin.lookUp(MARK_OF, id),
    ensure: (id, mark) => change(ENSURE, id, mark),
    async discard(id) {
      await change(DISCARD, id);
    },
  };
}
