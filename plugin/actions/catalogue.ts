// Every action, and all that is known of it. Dispatch, validateOnly, introspect and the checks read
// this table.

import type * as v from "valibot";
import { excerpt } from "../../adapters/errors.ts";
import type { ActionName } from "../client/action_types.ts";
import type { JsonObject } from "../data/json.ts";
import type { Caller, Role } from "./access/caller.ts";
import { checkBudget, type Size } from "./budget.ts";
import type { Context, Planned } from "./context.ts";
import { Failure, invalid } from "./errors.ts";
import { API_VERSION, CACHE_TTL, FEATURES, LIMITS } from "./limits.ts";
import { parsePayload, type Payload, PAYLOADS } from "./payloads.ts";
import * as definitions from "./plan/definitions.ts";
import { planGroup } from "./plan/group.ts";
import * as overview from "./plan/overview.ts";
import * as reads from "./plan/reads.ts";
import * as tokens from "./plan/tokens.ts";
import * as writes from "./plan/writes.ts";
import type { Call, Kind } from "./call.ts";

interface Action<P = unknown> {
  kind: Kind;
  callers: Role[];
  payload: v.GenericSchema<unknown, P>;
  /** What its cost is reckoned from. It throws past the limits on lists. */
  size(payload: P, caller: Caller): Size;
  plan(payload: P, context: Context): Planned | Promise<Planned>;
}

const EVERYONE: Role[] = ["admin", "reader", "apptoken"];
const WRITERS: Role[] = ["admin", "apptoken"];
/** An action can be sealed if that role may call it. */
const CALLERS: Record<Kind, Role[]> = {
  read: [...EVERYONE, "sealed"],
  write: [...WRITERS, "sealed"],
  ddl: WRITERS,
  group: WRITERS,
  other: EVERYONE,
};

function action<P>(
  kind: Kind,
  payload: Action<P>["payload"],
  plan: Action<P>["plan"],
  size: Action<P>["size"] = () => ({}),
  callers: Role[] = CALLERS[kind],
): Action {
  return { kind, callers, payload, size, plan } as Action;
}

const onlyFor = <P>(
  role: Role,
  payload: Action<P>["payload"],
  plan: Action<P>["plan"],
  base = 1,
): Action => action("other", payload, plan, () => ({ base }), [role]);

const oneRow = ({ where }: { where?: JsonObject | undefined }): Size => ({ rows: 1, where });
const scan = ({ where }: { where?: JsonObject | undefined }): Size => ({ base: 5, where });
const ddl = (): Size => ({ base: 10 });

function byIds({ ids, columns, where }: Payload<"byIds">, caller: Caller): Size {
  return {
    rows: reads.countIds(ids, caller.app ? LIMITS.maxAppReadIds : LIMITS.maxRows),
    columns: columns?.length,
    where,
  };
}

function newRows({ values }: Payload<"insert">): Size {
  const rows = [values].flat();
  if (rows.length > LIMITS.maxRows) {
    throw new Failure("ERR_LIMIT_EXCEEDED", `values may have ${LIMITS.maxRows} rows at most`, {
      field: "values",
    });
  }
  return {
    base: 2,
    rows: rows.length,
    columns: Math.max(1, ...rows.map((row) => Object.keys(row).length)),
  };
}

function chosen({ ids, where, allowTableScan }: Payload<"chosen">): Size {
  return {
    base: allowTableScan ? 10 : 2,
    rows: ids ? reads.countIds(ids, LIMITS.maxRows) : 1,
    where,
  };
}

const { chosen: CHOSEN, byIds: BY_IDS, filtered: FILTERED } = PAYLOADS;

const ACTIONS: Record<ActionName, Action> = {
  select: action(
    "read",
    PAYLOADS.select,
    reads.planSelect,
    ({ limit, columns, where }, caller) => ({
      rows: reads.pageSizeOf(limit, caller),
      columns: columns?.includes("*") ? undefined : columns?.length,
      where,
    }),
  ),
  count: action("read", FILTERED, reads.planCount, scan),
  aggregate: action(
    "read",
    PAYLOADS.aggregate,
    reads.planAggregate,
    ({ fields, groupBy, where }) => ({
      base: 5 + Object.keys(fields).length + 2 * groupBy.length,
      where,
    }),
  ),
  mget: action("read", BY_IDS, reads.planRowsByIds, byIds),
  exists: action("read", FILTERED, reads.planExists, oneRow),
  head: action(
    "read",
    PAYLOADS.head,
    reads.planHead,
    ({ columns, where }) => ({ rows: 1, columns: columns?.length, where }),
  ),
  distinct: action("read", PAYLOADS.distinct, reads.planDistinct, scan),
  bulkExists: action("read", BY_IDS, reads.planBulkExists, byIds),
  selectByIdsPreserveOrder: action("read", BY_IDS, reads.planRowsByIds, byIds),

  insert: action("write", PAYLOADS.insert, writes.planInsert, newRows),
  upsert: action("write", PAYLOADS.upsert, writes.planUpsert, newRows),
  update: action("write", PAYLOADS.update, writes.planUpdate, chosen),
  patch: action("write", PAYLOADS.update, writes.planUpdate, chosen),
  delete: action("write", CHOSEN, writes.planDelete, chosen),
  softDelete: action("write", CHOSEN, writes.planSoftDelete, chosen),
  restore: action("write", CHOSEN, writes.planRestore, chosen),
  toggle: action("write", PAYLOADS.toggle, writes.planToggle, chosen),
  deleteByIds: action("write", CHOSEN, writes.planDelete, chosen),
  restoreByIds: action("write", CHOSEN, writes.planRestore, chosen),
  toggleByIds: action("write", PAYLOADS.toggle, writes.planToggle, chosen),

  createTable: action(
    "ddl",
    PAYLOADS.createTable,
    definitions.planCreateTable,
    ({ columns, indexes }) => ({
      base: 10 + indexes.length + Math.floor(Object.keys(columns).length / 2),
    }),
  ),
  dropTable: action("ddl", PAYLOADS.table, definitions.planDropTable, ddl),
  alterTable: action("ddl", PAYLOADS.alterTable, definitions.planAlterTable, ddl),
  createIndex: action("ddl", PAYLOADS.createIndex, definitions.planCreateIndex, ddl),
  dropIndex: action("ddl", PAYLOADS.dropIndex, definitions.planDropIndex, ddl),
  truncateTable: action("ddl", PAYLOADS.table, definitions.planTruncateTable, ddl),

  batch: action(
    "group",
    PAYLOADS.group,
    (payload, context) => planGroup(operationsOf(payload, context.caller), false, context),
    groupSize,
  ),
  transaction: action(
    "group",
    PAYLOADS.group,
    (payload, context) => planGroup(operationsOf(payload, context.caller), true, context),
    groupSize,
  ),

  showTables: action("other", PAYLOADS.nothing, overview.planShowTables),
  describeTable: action("other", PAYLOADS.describeTable, overview.planDescribeTable),
  introspect: action("other", PAYLOADS.nothing, introspect),
  validateOnly: action("other", PAYLOADS.call, validateOnly),
  inspectToken: action("other", PAYLOADS.inspectToken, tokens.planInspectToken),
  // The door opens it, since the hash is its caller's credentials too. Here it is only checked.
  open: action(
    "other",
    PAYLOADS.open,
    ({ hash }, context) => tokens.planInspectToken({ hash }, context),
  ),
  exportSchema: action("other", PAYLOADS.nothing, overview.planExportSchema, ddl, [
    "admin",
    "reader",
  ]),
  issueApp: onlyFor("admin", PAYLOADS.issueApp, tokens.planIssueApp, 10),
  setAppStatus: onlyFor("admin", PAYLOADS.setAppStatus, tokens.planSetAppStatus),
  purgeAll: onlyFor("admin", PAYLOADS.purgeAll, overview.planPurgeAll, 100),
  seal: onlyFor("apptoken", PAYLOADS.seal, seal),
  issueScopedToken: onlyFor("apptoken", PAYLOADS.issueScopedToken, (payload, context) => {
    for (const name of payload.actions ?? []) actionNamed(name, "actions");
    return tokens.planScopedToken(payload, context);
  }),
};

/** Checks all that needs no schema: the caller's right, the payload's shape, and the budget. */
export function prepare(name: string, json: JsonObject, caller: Caller): Call {
  const { kind, callers, payload: schema, size, plan } = actionNamed(name, "action");
  if (!callers.includes(caller.role)) {
    throw new Failure(
      "ERR_FORBIDDEN",
      `${name} is for: ${callers.filter((role) => role !== "sealed").join(", ")}`,
    );
  }
  caller.checkInScope(name);
  const payload = parsePayload(schema, json);
  const budgetLimit = kind === "group"
    ? Math.min(LIMITS.maxGroupBudget, 4 * caller.budgetLimit)
    : caller.budgetLimit;
  // Looking around and narrowing a token must work under the smallest budget.
  const cost = checkBudget(size(payload, caller), kind === "other" ? Infinity : budgetLimit);
  return {
    name,
    kind,
    json,
    cost,
    budgetLimit,
    plan: async (context) => await plan(payload, context),
  };
}

function actionNamed(name: string, field: string): Action {
  if (Object.hasOwn(ACTIONS, name)) return ACTIONS[name as ActionName];
  throw invalid(field, `names ${excerpt(name)}, which is no action`);
}

function operationsOf({ ops }: Payload<"group">, caller: Caller): Call[] {
  if (ops.length > LIMITS.maxOps) {
    throw new Failure("ERR_LIMIT_EXCEEDED", `ops may have ${LIMITS.maxOps} items at most`, {
      field: "ops",
    });
  }
  return ops.map(({ action, payload }, at) => {
    const { kind } = actionNamed(action, `ops.${at}.action`);
    if (kind !== "write" && kind !== "ddl") {
      throw invalid(`ops.${at}.action`, "must change rows or the schema");
    }
    const mode = ["dryRun", "explain", "profile"].find((mode) => payload[mode] === true);
    if (mode) {
      throw new Failure("ERR_DEBUG_MODE_READONLY", `An operation takes no ${mode}`, {
        field: `ops.${at}.payload.${mode}`,
      });
    }
    try {
      return prepare(action, payload, caller);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      // It fails in its turn, which in a batch does not stop the others.
      return {
        name: action,
        kind,
        json: payload,
        cost: error.meta.budgetUsed ?? 1,
        budgetLimit: 0,
        plan: () => Promise.reject(error),
      };
    }
  });
}

function groupSize(payload: Payload<"group">, caller: Caller): Size {
  return { base: operationsOf(payload, caller).reduce((sum, { cost }) => sum + cost, 0) };
}

function seal(payload: Payload<"seal">, context: Context): Planned {
  if (!actionNamed(payload.action, "action").callers.includes("sealed")) {
    throw new Failure("ERR_FORBIDDEN", `${payload.action} cannot be sealed`, { field: "action" });
  }
  context.caller.checkInScope(payload.action, "action");
  return tokens.planSeal(payload, context);
}

async function validateOnly(
  { action, payload }: Payload<"call">,
  context: Context,
): Promise<Planned> {
  if (action === "validateOnly") throw invalid("action", "cannot be validateOnly itself");
  const { kind, cost, budgetLimit, plan } = prepare(action, payload, context.caller);
  if (kind !== "group") await plan(context);
  else {
    for (const operation of operationsOf(parsePayload(PAYLOADS.group, payload), context.caller)) {
      await operation.plan(context);
      // What follows may need what this one would make.
      if (operation.kind === "ddl") break;
    }
  }
  return { run: () => ({ data: { valid: true, action, kind, budgetUsed: cost, budgetLimit } }) };
}

function introspect(_: unknown, { caller, config, admission }: Context): Planned {
  const { role, app, rights, mask, budgetLimit } = caller;
  const actions = Object.entries(ACTIONS)
    .filter(([name, { callers }]) =>
      callers.includes(role) && (rights.actions?.includes(name) ?? true)
    )
    .map(([name, { kind, callers }]) => ({ name, kind, sealable: callers.includes("sealed") }));
  return {
    run: async () => ({
      data: {
        apiVersion: API_VERSION,
        features: FEATURES,
        identity: {
          role,
          appId: app?.id ?? null,
          appName: app?.name ?? null,
          tables: rights.tables ?? null,
          mask,
          budgetLimit,
        },
        limits: { ...LIMITS, budgetPerMinute: config.actions.budgetPerMinute },
        cache: CACHE_TTL,
        actions,
        apps: role === "admin" ? await admission.apps.list() : undefined,
      },
    }),
  };
}
