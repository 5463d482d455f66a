import { createDatabaseAdapter, type DatabaseAdapter } from "../adapters/database_adapter.ts";
import type { AdapterType } from "../adapters/engines.ts";
import { ROOT } from "../adapters/tenant_id.ts";
import type { Backends } from "./backends.ts";

/** The host app's own way to the databases. An omitted `type` means the default adapter. */
export interface DatabaseService {
  /** A tenant's database, or the root if `tenantId` is omitted. Throws if there is no such tenant. */
  getAdapter(type?: AdapterType, tenantId?: string): Promise<DatabaseAdapter>;
  /** The adapter's root database, which is listed as `"default"`. */
  getRootAdapter(type?: AdapterType): DatabaseAdapter;
  /** Does nothing if the tenant exists. */
  createTenant(tenantId: string, type?: AdapterType): Promise<void>;
  /** Deletes the tenant and all its data. Does nothing if it does not exist. */
  deleteTenant(tenantId: string, type?: AdapterType): Promise<void>;
  /** `"default"`, then the tenants by name. */
  listTenants(type?: AdapterType): Promise<string[]>;
  /** The adapter that serves requests which name none. */
  getDefaultType(): AdapterType;
  /** The configured adapters, in order. */
  getAvailableTypes(): AdapterType[];
}

export function createService(backends: Backends): DatabaseService {
  const root = (type?: AdapterType): DatabaseAdapter =>
    createDatabaseAdapter(backends.get(type), ROOT);
  return {
    getAdapter: async (type, tenantId = ROOT) => await root(type).getTenant(tenantId),
    getRootAdapter: root,
    createTenant: async (tenantId, type) => await root(type).createTenant(tenantId),
    deleteTenant: async (tenantId, type) => await root(type).deleteTenant(tenantId),
    listTenants: async (type) => await root(type).listTenants(),
    getDefaultType: () => backends.defaultType,
    getAvailableTypes: () => [...backends.types],
  };
}
