/**
 * Switchyard: a database for each customer, behind one URL scheme.
 *
 * @module
 */

export { type DatabasePlugin, databasePlugin } from "./plugin/plugin.ts";
export { DatabaseClient } from "./plugin/client/client.ts";
export { ActionClient, ActionError } from "./plugin/client/action_client.ts";
export { DatabaseError } from "./adapters/errors.ts";

export type { PluginOptions } from "./plugin/config.ts";
export type { Authorize, AuthorizeTarget, Permission } from "./plugin/options/access.ts";
export type { ActionEvent } from "./plugin/options/actions.ts";
export type * from "./plugin/client/action_types.ts";
export type { RpcContext, RpcFunction, RpcHandler } from "./plugin/options/rpc.ts";
export type { DatabaseService } from "./plugin/service.ts";
export type * from "./plugin/client/types.ts";
export type { ColumnInfo, ForeignKeyInfo, IndexInfo, TableInfo } from "./adapters/contract.ts";
export type {
  DatabaseAdapter,
  Statement,
  TransactionAdapter,
} from "./adapters/database_adapter.ts";
export type { AdapterOptions, AdapterType } from "./adapters/engines.ts";
export type { ErrorCode } from "./adapters/errors.ts";
export type { JobStatus, TenantProgress } from "./adapters/fleet/job_types.ts";
export type { Limits } from "./adapters/limits.ts";
export type { ColumnKind, ColumnPurpose } from "./adapters/sql/idioms.ts";
export type { SqlValue } from "./adapters/values.ts";
