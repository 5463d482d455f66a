import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { AdapterDetails, AdapterType, TableInfo } from "../sdk.ts";

/** The tenant that is open. */
export interface Tenant {
  target: { type: AdapterType; tenant: string };
  /** Tells this tenant from all others. */
  key: string;
  adapter: AdapterDetails;
  role: "admin" | "rw" | "ro";
  tables: TableInfo[] | undefined;
  /** Rises whenever the schema or the rows may have changed. */
  version: number;
  noteChange(): void;
  href(segments?: string[], query?: URLSearchParams): string;
}

export const TenantContext = createContext<Tenant | null>(null);

export function useTenant(): Tenant {
  return useContext(TenantContext)!;
}
