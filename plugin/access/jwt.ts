// Reading and writing tokens. Loaded with the first token, so that a start does not wait for jose.

import { Buffer } from "node:buffer";
import type { CryptoKey, JWTPayload } from "jose";
import { decodeJwt } from "jose/jwt/decode";
import { SignJWT } from "jose/jwt/sign";
import { jwtVerify } from "jose/jwt/verify";
import { importJWK } from "jose/key/import";
import type { Access } from "../../adapters/contract.ts";
import { isTenantId } from "../../adapters/tenant_id.ts";
import { forbidden, tokenExpired, tokenInvalid, unauthorized } from "./errors.ts";

const ISSUER = "switchyard";
/** Of apps' tokens and sealed calls, which only the action API takes. */
export const ACTIONS_ISSUER = "switchyard/actions";

/** What a token allows. */
export interface Claims {
  type: string;
  /** Undefined for a token of sqld's that names no namespace, and so opens each. */
  tenant: string | undefined;
  access: Access;
  /** In milliseconds since 1970; Infinity for never. */
  expiresAt: number;
}

export function signTenantToken(claims: Claims, secret: string): Promise<string> {
  const { type, tenant, access, expiresAt } = claims;
  const exp = Number.isFinite(expiresAt) ? Math.ceil(expiresAt / 1000) : undefined;
  return new SignJWT({ iss: ISSUER, type, id: tenant, a: access, exp, jti: crypto.randomUUID() })
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .sign(Buffer.from(secret));
}

/** Whose secret would prove the token, if it claims to be ours. Nothing here is verified yet. */
export function claimedDatabase(token: string): { type: string; tenant: string } | null {
  let payload: JWTPayload;
  try {
    payload = decodeJwt(token);
  } catch {
    return null;
  }
  if (payload.iss === ACTIONS_ISSUER) throw forbidden("An app's token works only on its actions");
  if (payload.iss !== ISSUER) return null;
  if (typeof payload.type !== "string" || !isTenantId(payload.id)) throw tokenInvalid();
  return { type: payload.type, tenant: payload.id };
}

export async function verifyTenantToken(token: string, secret: string): Promise<Claims> {
  const payload = await verify(token, Buffer.from(secret), "HS256");
  return toClaims(payload, String(payload.type));
}

export async function verifySqldToken(token: string, key: string, type: string): Promise<Claims> {
  const publicKey = await importJWK({ kty: "OKP", crv: "Ed25519", x: key }, "EdDSA");
  const payload = await verify(token, publicKey, "EdDSA");
  // Ignoring a claim that narrows the token would widen it.
  if (payload.p !== undefined && payload.p !== null) {
    throw unauthorized('The token\'s "p" claim is not supported: use "id" and "a"');
  }
  return toClaims(payload, type);
}

export async function verify(
  token: string,
  key: CryptoKey | Uint8Array,
  algorithm: string,
): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, key, { algorithms: [algorithm] })).payload;
  } catch (error) {
    throw (error as { code?: string }).code === "ERR_JWT_EXPIRED" ? tokenExpired() : tokenInvalid();
  }
}

function toClaims({ id, a, exp }: JWTPayload, type: string): Claims {
  const tenant = id ?? undefined;
  const access = a ?? "rw";
  if (tenant !== undefined && typeof tenant !== "string") throw tokenInvalid();
  if (access !== "rw" && access !== "ro") throw tokenInvalid();
  return { type, tenant, access, expiresAt: exp === undefined ? Infinity : exp * 1000 };
}
