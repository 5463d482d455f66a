import * as v from "valibot";
import { wholeNumber } from "../../adapters/config_fields.ts";

/** One call of the action API. It holds none of the payload's values. */
export interface ActionEvent {
  event: "action";
  reqId: string;
  action: string;
  method: string;
  status: number;
  /** The code of its failure. */
  error: string | null;
  /** Null where the caller was not let in. */
  role: "admin" | "reader" | "apptoken" | "sealed" | null;
  appId: string | null;
  adapter: string | null;
  tenant: string | null;
  table: string | null;
  ip: string | null;
  userAgent: string | null;
  /** As a proxy tells it, in `CF-IPCountry`. */
  country: string | null;
  cacheStatus: string | null;
  cacheTtl: number | null;
  sqlFingerprint: string | null;
  /** The stages that it reached. */
  steps: string[];
  durationMs: number;
  payloadSize: number;
  responseSize: number;
  dbRows: number;
  dbOps: number;
  queryBudget: number;
}

/** The settings of the action API. */
export interface ActionOptions {
  actions?: {
    /** Allows `purgeAll`, as `ENABLE_PURGE_API=true` does. Default false. */
    enablePurge?: boolean;
    /** How much budget one address may spend on one database in a minute. Default 8,000. */
    budgetPerMinute?: number;
  };
  /** Gets each failed call, each slower than 50 ms, and a tenth of the rest. By default it logs them. */
  onEvent?: (event: ActionEvent) => unknown;
}

export const actionFields = {
  actions: v.optional(
    v.strictObject({
      enablePurge: v.optional(v.boolean("must be true or false"), false),
      budgetPerMinute: v.optional(wholeNumber(), 8000),
    }),
    {},
  ),
  onEvent: v.optional(
    v.custom<NonNullable<ActionOptions["onEvent"]>>(
      (hook) => typeof hook === "function",
      "must be a function",
    ),
  ),
};

/** False too where the process may not read the variable. */
export function isSwitchedOn(variable: "DEV" | "ENABLE_PURGE_API"): boolean {
  return Deno.permissions.querySync({ name: "env", variable }).state === "granted" &&
    Deno.env.get(variable) === "true";
}
