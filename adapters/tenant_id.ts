import { DatabaseError, excerpt } from "./errors.ts";

/** The id of each adapter's root database. */
export const ROOT = "default";

const SHAPE = /^[a-z0-9][a-z0-9_-]{0,47}$/;
// Refused on every engine, so that a tenant can move between them under its name.
const RESERVED = /^(public|mysql|sys|information_schema|performance_schema|pg_.*)$/;

export function isTenantId(id: unknown): id is string {
  return typeof id === "string" && SHAPE.test(id) && !RESERVED.test(id);
}

/** Throws unless `id` can name a tenant or the root. */
export function checkTenantId(id: unknown): asserts id is string {
  if (isTenantId(id)) return;
  const problem = typeof id === "string"
    ? `${excerpt(id)} is not a valid tenant id`
    : "The tenant id is missing, or is not text";
  throw new DatabaseError(
    "TENANT_ID_INVALID",
    `${problem}. An id is 1 to 48 of a-z, 0-9, "_" and "-", starts with a letter or digit, and ` +
      "is not public, mysql, sys, information_schema, performance_schema or pg_…",
  );
}

export function tenantNotFound(id: string): DatabaseError {
  return new DatabaseError("TENANT_NOT_FOUND", `Tenant ${excerpt(id)} does not exist`);
}
