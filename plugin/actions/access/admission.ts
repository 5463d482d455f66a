import type { Context } from "hono";
import type { Backend } from "../../../adapters/backend.ts";
import type { Database } from "../../../adapters/database.ts";
import { DatabaseError, excerpt } from "../../../adapters/errors.ts";
import { isTenantId } from "../../../adapters/tenant_id.ts";
import { isDenial, unauthorized } from "../../access/errors.ts";
import type { Gate } from "../../access/gate.ts";
import type { Pass } from "../../access/grant.ts";
import { targetInPath } from "../../access/target.ts";
import { Failure } from "../errors.ts";
import { type AppClaims, Apps, readClaims } from "./apps.ts";
import { Caller } from "./caller.ts";

export interface Admission {
  database: Database;
  caller: Caller;
  apps: Apps;
  /** Set for a tenant's token. */
  pass?: Pass | undefined;
  /** Throws if the credentials have stopped being good. */
  confirm(): unknown;
  /** Another tenant of the same adapter, which only the admin key may name. */
  binding(name: string): Promise<Database>;
}

export function bearerOf(request: Request): string {
  return /^bearer +(.*)/i.exec(request.headers.get("authorization") ?? "")?.[1] ?? "";
}

export async function admit(gate: Gate, c: Context): Promise<Admission> {
  const request = c.req.raw;
  const token = bearerOf(request);
  const claims = readClaims(token);
  if (claims?.role === "sealed") {
    throw unauthorized("A sealed call is no token: send it to open, as hash");
  }
  if (claims) return await admitApp(gate, c, token, claims);
  const { access, pass, ...named } = await gate.database(request, targetInPath(c));
  const backend = gate.backendOf(named);
  const binding = (name: string): Promise<Database> => findBinding(gate, request, backend, name);
  const override = request.headers.get("x-db-binding");
  const database = override === null ? named.database : await binding(override);
  const caller = new Caller(access === "rw" ? "admin" : "reader");
  return {
    database,
    caller,
    apps: new Apps(database, backend.entries),
    pass,
    confirm: () => pass?.confirm(),
    binding,
  };
}

export async function admitSealed(
  gate: Gate,
  c: Context,
  hash: string,
): Promise<[Admission, AppClaims]> {
  const claims = readClaims(hash);
  if (claims?.role !== "sealed") throw unauthorized("The hash is not that of a sealed call");
  return [await admitApp(gate, c, hash, claims), claims];
}

async function admitApp(
  gate: Gate,
  c: Context,
  token: string,
  claims: AppClaims,
): Promise<Admission> {
  const { database, proof: [apps, caller] } = await gate.databaseByProof(
    c.req.raw,
    targetInPath(c),
    claims,
    async (database, { entries }) => {
      const apps = new Apps(database, entries);
      return [apps, await apps.admit(token, claims)] as const;
    },
  );
  if (c.req.raw.headers.has("x-db-binding")) throw notForBindings();
  const binding = (): Promise<never> => Promise.reject(notForBindings());
  return { database, caller, apps, confirm: () => apps.admit(token, claims), binding };
}

async function findBinding(
  gate: Gate,
  request: Request,
  backend: Backend,
  name: string,
): Promise<Database> {
  await gate.backend(request, backend.type).catch((error) =>
    Promise.reject(isDenial(error) ? notForBindings() : error)
  );
  if (isTenantId(name)) return await backend.database(name);
  throw new DatabaseError("TENANT_NOT_FOUND", `The binding ${excerpt(name)} is no tenant's id`);
}

function notForBindings(): Failure {
  return new Failure("ERR_FORBIDDEN_DB_BINDING_OVERRIDE", "Only the admin key may name a binding");
}
