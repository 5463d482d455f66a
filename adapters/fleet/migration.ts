// A job's statements, as they are stored and run.

import { DatabaseError } from "../errors.ts";
import { notWhole, type Step } from "../shared_schema.ts";
import type { Dialect } from "../sql/dialect.ts";
import { parseStatement } from "../sql/statement.ts";
import { fromTypedJson, toTypedJson, type TypedJson } from "../typed_values.ts";

export interface Migration {
  /** None begins or ends a transaction: on each database the job has its own. */
  steps: Step[];
  /** As `@libsql/client`'s `migrate()` asks, so that a table can be rebuilt. */
  ignoresForeignKeys: boolean;
}

const FOREIGN_KEYS = /^pragma\s+(?:main\s*\.\s*)?foreign_keys\s*[=(]\s*['"]?(\w+)/i;

export function toMigration(all: Step[]): Migration {
  const migration: Migration = { steps: [], ignoresForeignKeys: false };
  let isOpen = false;
  for (const step of all) {
    const { kind, beginMode, sql } = step.statement;
    const setting = FOREIGN_KEYS.exec(sql)?.[1];
    if (kind === "rollback" || beginMode === "readonly") throw notWhole();
    if (kind === "begin" || kind === "commit") isOpen = kind === "begin";
    else if (setting) migration.ignoresForeignKeys ||= /^(off|false|no|0)$/i.test(setting);
    else migration.steps.push(step);
  }
  if (isOpen) throw notWhole();
  if (migration.steps.length > 0) return migration;
  throw new DatabaseError("SQL_NO_STATEMENT", "The SQL text holds no statement to run");
}

interface Stored {
  steps: { sql: string; args: TypedJson[] }[];
  ignoresForeignKeys: boolean;
}

export function writeMigration({ steps, ignoresForeignKeys }: Migration): string {
  const stored = steps.map(({ statement: { sql }, args }) => ({
    sql,
    args: args.map(toTypedJson),
  }));
  return JSON.stringify({ steps: stored, ignoresForeignKeys } satisfies Stored);
}

export function readMigration(text: string, dialect: Dialect): Migration {
  const { steps, ignoresForeignKeys }: Stored = JSON.parse(text);
  return {
    steps: steps.map(({ sql, args }) => ({
      statement: parseStatement(sql, dialect, args.length > 0),
      args: args.map(fromTypedJson),
    })),
    ignoresForeignKeys,
  };
}
