// A tenant's database and logins on the server. Every step can be repeated.

import type { Access } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import { loginOf } from "../logins.ts";
import { quoteText } from "../sql/dialect.ts";
import { ERRNO, hasErrno } from "./errors.ts";
import { backquote } from "./literals.ts";
import { type AdminQuery, RECORDS } from "./records.ts";

// EVENT is left out: an event would run beyond every limit. A routine runs with its definer's
// rights, so EXECUTE would let a reader write.
const RIGHTS: Record<Access, string> = {
  rw: "SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER, DROP, INDEX, REFERENCES, TRIGGER, " +
    "CREATE VIEW, SHOW VIEW, CREATE ROUTINE, ALTER ROUTINE, EXECUTE, CREATE TEMPORARY TABLES, " +
    "LOCK TABLES",
  ro: "SELECT, SHOW VIEW",
};

const ACCESSES = ["rw", "ro"] as const;

/** `SHOW` treats a name's case as the server does, which `information_schema` may not. */
export async function inspectDatabase(
  query: AdminQuery,
  id: string,
): Promise<"absent" | "empty" | "used"> {
  try {
    return (await query(`SHOW TABLES FROM ${backquote(id)}`)).length > 0 ? "used" : "empty";
  } catch (error) {
    if (hasErrno(error, ERRNO.unknownDatabase)) return "absent";
    throw error;
  }
}

/** Some installations give every login all rights on `test` and `test_…`. */
export async function isOpenToAll(query: AdminQuery, id: string): Promise<boolean> {
  const grants = await query(
    "SELECT 1 FROM mysql.db WHERE User IN ('', 'PUBLIC') AND ? LIKE Db ESCAPE '\\'",
    id,
  ).catch((error) => {
    if (hasErrno(error, ERRNO.tableDenied)) return [];
    throw error;
  });
  return grants.length > 0;
}

export async function createDatabase(query: AdminQuery, id: string): Promise<void> {
  await query(`CREATE DATABASE IF NOT EXISTS ${backquote(id)} CHARACTER SET utf8mb4`);
}

/** An adopted database keeps its tables as they are, and its collation if that is of utf8mb4. */
export async function makeUtf8(query: AdminQuery, id: string): Promise<void> {
  const [[, definition]] = await query(`SHOW CREATE DATABASE ${backquote(id)}`);
  if (String(definition).includes("CHARACTER SET utf8mb4")) return;
  await query(`ALTER DATABASE ${backquote(id)} CHARACTER SET utf8mb4`);
}

/** Makes the logins, or gives them back their passwords and rights. */
export async function grantLogins(query: AdminQuery, id: string, secret: string): Promise<void> {
  await query(`UPDATE ${RECORDS}.tenants SET has_logins = TRUE WHERE id = ?`, id);
  // In a GRANT, `_` stands for any character.
  const database = backquote(id.replaceAll("_", "\\_"));
  for (const access of ACCESSES) {
    const { user, password } = loginOf(secret, access);
    const identity = `${accountOf(user)} IDENTIFIED BY ${quoteText(password)}`;
    try {
      await query(`CREATE USER IF NOT EXISTS ${identity}`);
      await query(`ALTER USER ${identity}`);
    } catch (error) {
      throw explainLoginFailure(error, password);
    }
    await query(`GRANT ${RIGHTS[access]} ON ${database}.* TO ${accountOf(user)}`);
  }
}

export async function dropLogins(query: AdminQuery, secret: string): Promise<void> {
  await query(`DROP USER IF EXISTS ${usersOf(secret).map(accountOf).join(", ")}`);
}

/** Of all instances, under the tenant's logins or the shared one. Their locks would hold up a DROP. */
export async function endConnections(query: AdminQuery, id: string, secret: string): Promise<void> {
  const threads = await query(
    `SELECT ID FROM information_schema.PROCESSLIST WHERE USER IN (?, ?)
      OR (CAST(DB AS BINARY) = ? AND USER = SUBSTRING_INDEX(USER(), '@', 1))`,
    ...usersOf(secret),
    id,
  );
  for (const [thread] of threads) {
    await query(`KILL CONNECTION ${thread}`).catch((error) => {
      if (!hasErrno(error, ERRNO.unknownThread)) throw error;
    });
  }
}

function usersOf(secret: string): string[] {
  return ACCESSES.map((access) => loginOf(secret, access).user);
}

function accountOf(user: string): string {
  return `${quoteText(user)}@'%'`;
}

function explainLoginFailure(error: unknown, password: string): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const advice = error.code === "SQLITE_AUTH"
    ? '. For an account that cannot create logins, set "isolation": "shared"'
    : "";
  // A syntax error would quote the statement.
  const message = hasErrno(error, ERRNO.syntax)
    ? "the server does not understand CREATE USER or ALTER USER"
    : error.message.replaceAll(password, "…");
  return new DatabaseError(error.code, message + advice, { nativeCode: error.nativeCode });
}
