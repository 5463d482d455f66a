import { createHash } from "node:crypto";
import { compile, type Compiled } from "../../adapters/sql/compile.ts";
import type { JsonObject } from "../data/json.ts";
import type { Context, Planned } from "./context.ts";

export type Kind = "read" | "write" | "ddl" | "group" | "other";

/** An action with its payload, which the caller may call and can afford. */
export interface Call {
  name: string;
  kind: Kind;
  json: JsonObject;
  cost: number;
  budgetLimit: number;
  plan(context: Context): Promise<Planned>;
}

/** The fingerprint is the same for calls that differ in their values alone. */
export function sqlOf(
  { statement }: Planned,
  { idioms }: Context,
): Compiled & { fingerprint: string } | null {
  if (statement === undefined) return null;
  const compiled = typeof statement === "string"
    ? { sql: statement, args: [] }
    : compile(statement, idioms);
  return {
    ...compiled,
    fingerprint: createHash("sha256").update(compiled.sql).digest("hex").slice(0, 16),
  };
}

/** Whether DDL can be part of a transaction. A parent's cannot, since it becomes a job. */
export function canRollBackDdl({ session: { database } }: Context): boolean {
  return database.engine.capabilities.transactionalDdl && database.sharing?.is !== "parent";
}
