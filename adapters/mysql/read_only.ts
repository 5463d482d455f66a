// The server keeps a reading login from writing. This covers what it leaves open to other logins.

import type { Access } from "../contract.ts";
import type { ParsedStatement } from "../sql/statement.ts";
import { DEFINING_VERBS } from "./effects.ts";
import { refusal } from "./errors.ts";
import type { Translation } from "./translator.ts";

/** Throws if a statement that must not write could get round the server's read-only mode. */
export function checkReadOnly(
  { kind, verb }: ParsedStatement,
  { commitsImplicitly, control, leavesState }: Translation,
  { access, hasOwnLogin }: { access: Access; hasOwnLogin: boolean },
): void {
  // DDL ends a read-only transaction, and then runs.
  const endsTransaction = commitsImplicitly || DEFINING_VERBS.has(verb);
  const couldLeaveMode = (kind === "other" && leavesState) ||
    (control?.action === "begin" && /WRITE|\/\*/i.test(control.sql));
  if (endsTransaction || (access === "ro" && !hasOwnLogin && couldLeaveMode)) {
    throw refusal("SQLITE_READONLY", "attempt to write a readonly database");
  }
}
