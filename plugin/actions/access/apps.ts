// A database's apps. Each has a record, with the secret that signs its tokens and its sealed calls.

import { Buffer } from "node:buffer";
import { randomBytes, randomInt } from "node:crypto";
import type { JWTPayload } from "jose";
import { decodeJwt } from "jose/jwt/decode";
import { SignJWT } from "jose/jwt/sign";
import { LRUCache } from "lru-cache";
import type { Database } from "../../../adapters/database.ts";
import type { Entries } from "../../../adapters/fleet/entries.ts";
import { tokenExpired, tokenInvalid } from "../../access/errors.ts";
import { ACTIONS_ISSUER, verify } from "../../access/jwt.ts";
import { Failure } from "../errors.ts";
import { Caller, type Rights } from "./caller.ts";

/** How long a ban that another instance has made can go unseen. */
const RECHECK_MS = 1000;
/** All have one length, so that no app's prefix starts another's. */
const APP_ID = /^app_[a-z0-9]{10}$/;

export interface AppClaims extends JWTPayload, Rights {
  type: string;
  tenant: string;
  appId: string;
  appName: string;
  role: "apptoken" | "sealed";
  /** For a sealed call. Its payload is JSON text, in which numbers keep their digits. */
  action?: string;
  payload?: string;
}

interface AppRecord {
  name: string;
  status: 0 | 1;
  secret: string;
}

const records = new LRUCache<string, Promise<AppRecord | null>>({
  max: 10_000,
  ttl: RECHECK_MS,
  ttlResolution: 0,
});
/** Verifying a signature costs more than a read. Expiry and bans are never cached with it. */
const secretsByToken = new LRUCache<string, string>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (_, token) => token.length,
});

/** What the text says of itself, if it claims to be an app's. Nothing is verified yet. */
export function readClaims(text: string): AppClaims | null {
  try {
    const claims = decodeJwt<AppClaims>(text);
    return claims.iss === ACTIONS_ISSUER ? claims : null;
  } catch {
    return null;
  }
}

function callerOf(
  { role, appId, appName, exp, actions, tables, mask, budgetLimit }: AppClaims,
): Caller {
  return new Caller(role, { id: appId, name: appName, expiresAt: exp }, {
    actions,
    tables,
    mask,
    budgetLimit,
  });
}

export class Apps {
  constructor(readonly database: Database, readonly entries: Entries) {}

  async create(name: string): Promise<string> {
    const record: AppRecord = { name, status: 1, secret: randomBytes(32).toString("hex") };
    for (;;) {
      const id = `app_${Array.from({ length: 10 }, () => randomInt(36).toString(36)).join("")}`;
      if (await this.entries.add({ ...this.#keyOf(id), value: JSON.stringify(record) })) return id;
    }
  }

  async list(): Promise<{ appId: string; appName: string; status: number }[]> {
    return (await this.entries.find({ owner: this.database.id, prefix: "app/" })).map((entry) => {
      const { name, status }: AppRecord = JSON.parse(entry.value);
      return { appId: entry.name.slice("app/".length), appName: name, status };
    });
  }

  /** False if there is no such app. */
  async setStatus(id: string, status: 0 | 1): Promise<boolean> {
    const record = await this.#find(id);
    try {
      return !!record &&
        await this.entries.change(this.#keyOf(id), JSON.stringify({ ...record, status }));
    } finally {
      records.delete(`${this.database.serial} ${id}`);
    }
  }

  async sign(claims: Omit<AppClaims, "type" | "tenant"> & { appId: string }): Promise<string> {
    const { type, id: tenant } = this.database;
    const { secret } = (await this.#find(claims.appId))!;
    return await new SignJWT({
      ...claims,
      iss: ACTIONS_ISSUER,
      type,
      tenant,
      jti: crypto.randomUUID(),
    })
      .setIssuedAt().setProtectedHeader({ alg: "HS256", typ: "JWT" }).sign(Buffer.from(secret));
  }

  /** Throws unless one of this database's apps has signed it, and it has not run out. */
  async verify(token: string, claims: AppClaims): Promise<{ isBanned: boolean }> {
    const record = await this.#find(claims.appId);
    const signature = token.slice(token.lastIndexOf(".") + 1);
    // Base64 has spare bits, which would let one signature be spelt in several ways.
    if (!record || Buffer.from(signature, "base64url").toString("base64url") !== signature) {
      throw tokenInvalid();
    }
    if (secretsByToken.get(token) !== record.secret) {
      await verify(token, Buffer.from(record.secret), "HS256");
      secretsByToken.set(token, record.secret);
    }
    if (Date.now() >= (claims.exp ?? Infinity) * 1000) throw tokenExpired();
    return { isBanned: record.status === 0 };
  }

  async admit(token: string, claims: AppClaims): Promise<Caller> {
    if (!(await this.verify(token, claims)).isBanned) return callerOf(claims);
    throw new Failure("ERR_TOKEN_REVOKED_OR_BANNED", "The app is banned");
  }

  #find(id: unknown): Promise<AppRecord | null> {
    if (typeof id !== "string" || !APP_ID.test(id)) return Promise.resolve(null);
    const key = `${this.database.serial} ${id}`;
    let found = records.get(key);
    if (!found) {
      const { owner, name } = this.#keyOf(id);
      records.set(
        key,
        found = this.entries.get(owner, name).then((text) => JSON.parse(text ?? "null")),
      );
    }
    return found;
  }

  #keyOf(id: string): { owner: string; name: string } {
    return { owner: this.database.id, name: `app/${id}` };
  }
}
