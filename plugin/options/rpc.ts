import * as v from "valibot";
import type { TransactionAdapter } from "../../adapters/database_adapter.ts";
import type { AdapterType } from "../../adapters/engines.ts";

/** Where an {@link RpcHandler} is running. */
export interface RpcContext {
  /** The request's own transaction. It is rolled back if the handler throws. */
  db: TransactionAdapter;
  type: AdapterType;
  /** `"default"` for the root. */
  tenant: string;
}

/**
 * Gets the arguments by name: from a GET all are text, and an integer beyond 2^53 is a bigint. What
 * it returns is sent as JSON. If it throws an error with a `status`, the caller sees its message.
 */
export type RpcHandler = (args: Record<string, unknown>, context: RpcContext) => unknown;

/** Only one that is `readOnly` can be called by GET, or with a read-only token. */
export type RpcFunction = RpcHandler | { handler: RpcHandler; readOnly?: boolean };

const RULE = "must be a function, or { handler, readOnly }";
const handler = v.custom<RpcHandler>((value) => typeof value === "function", RULE);

export const rpcField = v.optional(
  v.pipe(
    v.record(
      v.string(),
      v.union(
        [handler, v.strictObject({ handler, readOnly: v.optional(v.boolean(RULE)) }, RULE)],
        RULE,
      ),
    ),
    v.transform((functions) =>
      new Map(
        Object.entries(functions).map(([name, given]) => [
          name,
          typeof given === "function"
            ? { handler: given, readOnly: false }
            : { readOnly: false, ...given },
        ]),
      )
    ),
  ),
  {},
);
