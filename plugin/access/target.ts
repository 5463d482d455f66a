import type { Context } from "hono";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";

/** The adapter and tenant that a request names. What it leaves open is undefined. */
export interface NamedTarget {
  type?: string | undefined;
  tenant?: string | undefined;
}

/** The path of a database URL below `{base}/api`. A host's prefix will not have these names. */
export const DATABASE_PATH = "/db/:switchyardType/:switchyardTenant";

export function targetInPath(c: Context): NamedTarget {
  return { type: c.req.param("switchyardType"), tenant: c.req.param("switchyardTenant") };
}

/** Gathers what the route, the headers and the host name say. They must agree. */
export function findTarget(
  request: Request,
  inRoute: NamedTarget,
  hostSuffix: string | null,
): NamedTarget {
  const { headers } = request;
  const type = agreed("adapter", inRoute.type, headers.get("x-database-adapter"));
  let tenant = agreed("tenant", inRoute.tenant, headers.get("x-database-namespace"));
  tenant = agreed("tenant", tenant, headers.get("x-namespace"));
  if (hostSuffix) tenant = agreed("tenant", tenant, tenantOfHost(request, hostSuffix));
  return { type, tenant };
}

function tenantOfHost(request: Request, suffix: string): string | null {
  const host = new URL(request.url).hostname.replace(/\.$/, "");
  return host.endsWith(`.${suffix}`) ? host.slice(0, -suffix.length - 1) : null;
}

/** What two sources name, if either does. */
export function agreed(
  what: "adapter" | "tenant",
  one: string | undefined,
  other: string | null | undefined,
): string | undefined {
  if (other === undefined || other === null) return one;
  if (one === undefined || one === other) return other;
  throw new DatabaseError(
    "TARGET_CONFLICT",
    `The request's address, body, headers and host name must agree, but name both the ${what} ` +
      `${excerpt(one)} and the ${what} ${excerpt(other)}`,
  );
}
