// Keeps a change of schema from reaching one member of a shared schema alone. This reads the SQL, so
// it guards against mistakes, and is no wall.

import type { Access, Column, Outcome, Row, RowSink } from "./contract.ts";
import { DatabaseError, excerpt } from "./errors.ts";
import type { ParsedStatement } from "./sql/statement.ts";
import type { SqlValue } from "./values.ts";

export interface Step {
  statement: ParsedStatement;
  args: readonly SqlValue[];
}

export interface StepResult extends Outcome {
  durationMs: number;
  columns: readonly Column[];
  rows: Row[];
}

/** A database's part in a shared schema. */
export type Sharing =
  | { is: "child"; parent: string }
  | { is: "parent"; migrate(steps: Step[]): Promise<StepResult[]> };

interface Sender {
  readonly database: { readonly sharing: Sharing | null };
  readonly access: Access;
  readonly inTransaction: boolean;
  readonly changesOwnSchema: boolean;
}

const DEFINING_VERBS = new Set(["CREATE", "ALTER", "DROP", "RENAME", "COMMENT"]);

function changesSchema({ verb, sql }: ParsedStatement): boolean {
  if (verb === "DO") return /\b(create|alter|drop)\s/i.test(sql);
  return DEFINING_VERBS.has(verb) && !/^\w+\s+(or\s+replace\s+)?temp(orary)?\s/i.test(sql);
}

/**
 * Runs statements as a job if they change a parent's schema, and gives the parent's results. Null
 * if they are to run as usual. `steps` is called only for a member of a shared schema.
 */
export function asJob(sender: Sender, steps: () => Step[]): Promise<StepResult[]> | null {
  const { sharing } = sender.database;
  if (!sharing || sender.changesOwnSchema || sender.access === "ro") return null;
  const all = steps();
  if (!all.some(({ statement }) => changesSchema(statement))) return null;
  if (sharing.is === "child") {
    throw new DatabaseError(
      "SCHEMA_SHARED",
      `This tenant has the schema of ${excerpt(sharing.parent)}: send the change to that tenant`,
    );
  }
  if (sender.inTransaction) throw notWhole();
  return sharing.migrate(all);
}

export function notWhole(): DatabaseError {
  return new DatabaseError(
    "SCHEMA_SHARED",
    "A change to a shared schema must come whole, as a statement, a batch or a script. It cannot " +
      "be part of an open transaction, or of one that is read-only or rolled back",
  );
}

export async function deliver(result: StepResult, sink: RowSink): Promise<StepResult> {
  sink.columns(result.columns);
  if (sink.wantsRows && result.rows.length > 0) await sink.rows(result.rows);
  return result;
}
