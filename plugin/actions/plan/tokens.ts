// The actions that make and show tokens. None gives more rights than its caller has.

import { excerpt } from "../../../adapters/errors.ts";
import { isUnauthorized } from "../../access/errors.ts";
import { parseExactJson } from "../../data/json.ts";
import { type AppClaims, readClaims } from "../access/apps.ts";
import type { Rights } from "../access/caller.ts";
import type { Context, Planned } from "../context.ts";
import { Failure, invalid } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Payload } from "../payloads.ts";

const SEAL_TTL = 300;
/** It must fit into a header. */
const MAX_TOKEN_LENGTH = 4096;

function checkMask(mask: string[] | undefined): string[] | undefined {
  if (mask?.some((name) => name.toLowerCase() === "id")) {
    throw invalid("mask", "cannot hide id, by which rows are named");
  }
  return mask;
}

/** In seconds since 1970, with a fraction, so that it lasts no longer than it was asked to. */
function expiryOf(ttl: number | undefined, latest = Infinity): number | undefined {
  const expiry = Math.min(latest, Date.now() / 1000 + (ttl ?? Infinity));
  return expiry === Infinity ? undefined : expiry;
}

function checkFitsHeader(claims: object): void {
  if (JSON.stringify(claims).length > MAX_TOKEN_LENGTH / 2) {
    throw invalid("payload", "names more than a token can hold");
  }
}

export function planIssueApp(
  { appName, mask, budgetLimit, expiresIn }: Payload<"issueApp">,
  { admission: { apps } }: Context,
): Planned {
  const claims = {
    role: "apptoken",
    appName,
    mask: checkMask(mask),
    budgetLimit,
    exp: expiryOf(expiresIn),
  };
  checkFitsHeader(claims);
  async function run(): Promise<{ data: object }> {
    const appId = await apps.create(appName);
    return { data: { appId, appName, token: await apps.sign({ appId, ...claims }) } };
  }
  return { run };
}

export function planSetAppStatus(
  { appId, status }: Payload<"setAppStatus">,
  { admission: { apps } }: Context,
): Planned {
  async function run(): Promise<{ data: object }> {
    if (await apps.setStatus(appId, status as 0 | 1)) return { data: { appId, status } };
    throw new Failure("ERR_NOT_FOUND_OR_ACCESS_DENIED", `There is no app ${excerpt(appId)}`, {
      field: "appId",
    });
  }
  return { run };
}

/** The names in `actions` have been checked. */
export function planScopedToken(
  payload: Payload<"issueScopedToken">,
  { caller, admission: { apps } }: Context,
): Planned {
  const { app, rights: own } = caller;
  for (const action of payload.actions ?? []) caller.checkInScope(action, "actions");
  const rights: Rights = {
    actions: payload.actions ?? own.actions,
    tables: payload.tables?.map((name) => caller.tableName(name, "tables")) ?? own.tables,
    mask: [...new Set([...own.mask ?? [], ...checkMask(payload.mask) ?? []])],
    budgetLimit: Math.min(caller.budgetLimit, payload.budgetLimit ?? Infinity),
  };
  const claims = {
    role: "apptoken",
    appId: app!.id,
    appName: app!.name,
    ...rights,
    exp: expiryOf(payload.ttl, app!.expiresAt),
  };
  checkFitsHeader(claims);
  return {
    run: async () => ({
      data: { appId: app!.id, token: await apps.sign(claims), expiresAt: claims.exp ?? null },
    }),
  };
}

/** The action is known to be one that the caller may seal. */
export function planSeal(
  { action, payload, ttl = SEAL_TTL }: Payload<"seal">,
  { caller, admission: { apps } }: Context,
): Planned {
  const { app, rights } = caller;
  if (typeof payload.table === "string") caller.tableName(payload.table, "payload.table");
  const text = JSON.stringify(payload);
  if (new TextEncoder().encode(text).length > LIMITS.maxSealBytes) {
    throw new Failure(
      "ERR_LIMIT_EXCEEDED",
      `A sealed payload may have ${LIMITS.maxSealBytes} bytes at most`,
      { field: "payload" },
    );
  }
  const exp = expiryOf(ttl, app!.expiresAt);
  const claims = {
    role: "sealed",
    appId: app!.id,
    appName: app!.name,
    ...rights,
    action,
    payload: text,
    exp,
  };
  return { run: async () => ({ data: { hash: await apps.sign(claims), expiresAt: exp } }) };
}

export function planInspectToken(
  { hash }: Payload<"inspectToken">,
  { caller, bearer, admission: { apps } }: Context,
): Planned {
  const unknown = new Failure(
    "ERR_NOT_FOUND_OR_ACCESS_DENIED",
    "That is no token of an app that you may see",
    { field: "hash" },
  );
  async function run(): Promise<{ data: object }> {
    if (hash === undefined && !caller.app) return { data: { valid: true, role: caller.role } };
    const token = hash ?? bearer;
    const claims = readClaims(token);
    if (!claims || (caller.app && claims.appId !== caller.app.id)) throw unknown;
    const state = await apps.verify(token, claims).then(
      ({ isBanned }) => isBanned ? "banned" : "valid",
      (error) => {
        if (!isUnauthorized(error)) throw error;
        if (/expired/.test(error.message)) return "expired";
        throw unknown;
      },
    );
    return { data: { valid: state === "valid", state, ...shown(claims) } };
  }
  return { run };
}

function shown({ iss: _iss, jti: _jti, payload, ...claims }: AppClaims): object {
  return { ...claims, payload: payload && parseExactJson(payload) };
}
